package harness

import (
	"fmt"
	"strings"
	"testing"
)

// PongReply is the reply to PING.
const PongReply = "+PONG\r\n"

// BulkReply returns the bytes of a bulk string.
func BulkReply(s string) string { return fmt.Sprintf("$%d\r\n%s\r\n", len(s), s) }

// ExpectErrorWith checks that a reply is an error that contains part.
func ExpectErrorWith(t *testing.T, got Reply, part string) {
	t.Helper()
	if !got.IsError() || !strings.Contains(got.Text, part) {
		t.Errorf("got %.200s, want an error with %q", got, part)
	}
}

// ExpectRead checks the bytes of the next reply.
func ExpectRead(t *testing.T, c *Client, want string) {
	t.Helper()
	if got := c.Read(); got.Raw != want {
		t.Errorf("got %s, want %q", got, want)
	}
}

// ExpectAsRedis sends both servers the requests of a script, in each protocol, and compares the replies.
func ExpectAsRedis(t *testing.T, script string) {
	t.Helper()
	ours, theirs := Rubric(t), Redis(t)
	for _, connect := range []func(*Server) *Client{(*Server).Client, (*Server).Client3} {
		rubric, redis := connect(ours), connect(theirs)
		for line := range strings.FieldsFuncSeq(script, func(r rune) bool { return r == ';' || r == '\n' }) {
			args := strings.Fields(line)
			rubric.Expect(redis.Do(args...).Raw, args...)
		}
	}
}

// ExpectRefusal checks that a launched server gives up with one line that
// mentions all of the given things.
func ExpectRefusal(t *testing.T, s *Server, mentions ...string) {
	t.Helper()
	if code := s.Wait(); code <= 0 {
		t.Errorf("exit code %d", code)
	}
	if lines := strings.Count(s.Log(), "\n"); lines != 1 {
		t.Errorf("printed %d lines, want 1", lines)
	}
	for _, want := range mentions {
		if !strings.Contains(s.Log(), want) {
			t.Errorf("no mention of %q", want)
		}
	}
}

// ExpectFailedLoad starts a server that would save if it got the chance. It must
// give up, with the mentions in its last words, and leave its files as they are.
func ExpectFailedLoad(t *testing.T, s *Server, args []string, mentions ...string) {
	t.Helper()
	before := FilesUnder(t, s.Dir)
	s.Launch(append([]string{"--save", "1 1"}, args...)...)
	if s.WaitReady(s.Port.Addr()) == nil {
		t.Fatal("the server has started")
	}
	if code := s.Wait(); code != 1 {
		t.Errorf("exit code %d", code)
	}
	log := strings.TrimSpace(s.Log())
	lastLine := log[strings.LastIndex(log, "\n")+1:]
	for _, want := range mentions {
		if !strings.Contains(lastLine, want) {
			t.Errorf("no mention of %q in %q", want, lastLine)
		}
	}
	ExpectFilesUnchanged(t, s.Dir, before)
}

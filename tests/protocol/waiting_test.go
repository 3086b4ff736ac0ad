package protocol

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// An obstacle keeps a client's writes from running, until the function that it returns is called.
type obstacle struct {
	prefix string // what the client sends before its writes
	raise  func(t *testing.T, s *harness.Server, c *harness.Client) (lift func())
}

func obstacles() map[string]obstacle {
	return map[string]obstacle{
		"nothing": {"", func(*testing.T, *harness.Server, *harness.Client) func() { return func() {} }},
		"a pause": {"", func(_ *testing.T, _ *harness.Server, c *harness.Client) func() {
			c.Must("CLIENT", "PAUSE", "600000", "WRITE")
			return func() { c.Must("CLIENT", "UNPAUSE") }
		}},
		"its own BLPOP": {"BLPOP inbox 0\r\n", func(_ *testing.T, _ *harness.Server, c *harness.Client) func() {
			return func() { c.Must("RPUSH", "inbox", "v") }
		}},
		"a busy script": {"", func(t *testing.T, s *harness.Server, c *harness.Client) func() {
			caller := s.Client()
			caller.Send("EVAL", "while true do end", "0")
			harness.Eventually(t, "the script is busy", func() bool { return c.Do("PING").IsError() })
			return func() {
				c.Must("SCRIPT", "KILL")
				caller.Read()
				caller.Close()
			}
		}},
		"a load": {"", func(t *testing.T, s *harness.Server, c *harness.Client) func() {
			c.Must("DEBUG", "POPULATE", "20000")
			c.Must("CONFIG", "SET", "key-load-delay", "2000")
			caller := s.Client()
			caller.Send("DEBUG", "RELOAD")
			harness.Eventually(t, "the server is loading", func() bool { return c.Info("loading") == "1" })
			return func() {
				c.Must("CONFIG", "SET", "key-load-delay", "0")
				caller.Read()
				caller.Close()
			}
		}},
	}
}

// outcome returns the replies that a client gets if it stops sending right after its
// writes, and then whether the writes have run.
func (o obstacle) outcome(t *testing.T, s *harness.Server, halfClose bool) string {
	c, writer := s.Client(), s.Client()
	defer c.Close()
	c.Must("FLUSHALL")
	id := clientID(writer)
	lift := o.raise(t, s, c)
	writer.SendRaw(o.prefix + "RPUSH list x\r\nSET other 1\r\n")
	replies := ""
	if halfClose {
		if err := writer.CloseWrite(); err != nil {
			t.Fatal(err)
		}
		replies = writer.ReadToEnd()
	}
	writer.Close()
	for range 4 { // turns in which the server reads the writes and the end
		c.Do("PING")
	}
	lift()
	awaitClientGone(t, c, id)
	return replies + c.Must("EXISTS", "list", "other").Raw
}

func TestClientThatClosesWhileItWaitsFaresAsInRedis(t *testing.T) {
	t.Parallel()
	for name, o := range obstacles() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			args := strings.Fields("--enable-debug-command yes --busy-reply-threshold 1")
			rubric := harness.Rubric(t, args...)
			redis := harness.Redis(t, append(args, "--loading-process-events-interval-bytes", "1024")...)
			for _, halfClose := range []bool{true, false} {
				if got, want := o.outcome(t, rubric, halfClose), o.outcome(t, redis, halfClose); got != want {
					t.Errorf("half-closed %v: got %q, want %q", halfClose, got, want)
				}
			}
		})
	}
}

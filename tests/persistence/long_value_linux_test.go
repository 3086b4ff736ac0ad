package persistence

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A long value is written to the socket by the command itself, unless the output
// may yet be changed.

func TestLongValueDoesNotCarryAnAcknowledgementPastTheAOF(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--appendonly", "yes", "--appendfsync", "always")
	c, long := s.Client(), strings.Repeat("v", diskSize-20_000)
	c.Must("SET", "long", long)
	fillDisk(t, s)
	c.Must("SETRANGE", "filler", "0", strings.Repeat("f", 15_000))
	replies := c.Pipeline([]string{"SET", "k", strings.Repeat("x", 10_000)}, []string{"GET", "long"})
	if !strings.HasPrefix(replies[0].Text, "MISCONF") || replies[1].Text != long {
		t.Errorf("got %.100q and %d bytes", replies[0].Raw, len(replies[1].Text))
	}
}

func TestLongValueThatIsTakenBackNeverLeaves(t *testing.T) {
	t.Parallel()
	c, long := harness.Rubric(t).Client(), strings.Repeat("v", 100_000)
	c.Must("HSET", "h", "f", long)
	c.SendRaw("CLIENT REPLY SKIP\r\nHGET h f\r\n")
	c.Expect("+PONG\r\n", "PING")
	if trace := c.Must("INSPECT", "TRACE", "HGET", "h", "f"); len(trace.Raw) > len(long)/2 {
		t.Errorf("the trace is %.100q", trace.Raw)
	}
	c.Expect(":100000\r\n", "EVAL", "return #redis.call('HGET', 'h', 'f')", "0")
	if c.Must("HGET", "h", "f").Text != long {
		t.Error("the value differs")
	}
}

package harness_test

import (
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestSignalReturnsWhenItHasTakenHold(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	for range 50 {
		c.Send("PING") // so that the server is at work
		s.Signal(syscall.SIGSTOP)
		if !s.Stopped() {
			t.Fatal("the server runs on after SIGSTOP")
		}
		s.Signal(syscall.SIGCONT)
		if s.Stopped() {
			t.Fatal("the server is still stopped after SIGCONT")
		}
		harness.ExpectRead(t, c, harness.PongReply)
	}
	s.Signal(syscall.SIGKILL)
	if s.Running() {
		t.Error("the server runs on after SIGKILL")
	}
	s.Wait()
}

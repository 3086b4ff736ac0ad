package harness

import (
	"strings"
	"testing"
)

func TestRestartKeepsDirectoryAndPort(t *testing.T) {
	s := Redis(t)
	c := s.Client()
	c.Must("SET", "saved", "1")
	c.Must("SAVE")
	c.Must("SET", "lost", "1")
	s.Kill()
	s.Restart()

	c = s.Client3()
	c.Expect("*2\r\n$1\r\n1\r\n_\r\n", "MGET", "saved", "lost")
	if pid, clients := c.InfoInt("process_id"), c.InfoInt("connected_clients"); pid != int64(s.Pid()) || clients != 1 {
		t.Errorf("process %d has %d clients, want process %d with 1", pid, clients, s.Pid())
	}
}

func TestFailedStartGivesCodeAndLog(t *testing.T) {
	s := NewRedis(t)
	s.Launch("--no-such-setting", "1")
	if code := s.Wait(); code != 1 || !strings.Contains(s.Log(), "no-such-setting") {
		t.Errorf("exit code %d", code)
	}
}

package protocol

import (
	"testing"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestPausedPipelineKeepsItsOrder(t *testing.T) {
	t.Parallel()
	for _, s := range []*harness.Server{harness.Rubric(t), harness.Redis(t)} {
		admin, writer, quitter := s.Client(), s.Client(), s.Client()
		admin.Must("CLIENT", "PAUSE", "100000", "WRITE")
		writer.SendRaw("GET k\r\nCLIENT REPLY SKIP\r\nINCR k\r\nINCR k\r\nQUIT\r\n")
		quitter.Send("INCRBY", "k", "100")
		harness.Eventually(t, "both wait", func() bool { return admin.InfoInt("blocked_clients") == 2 })
		quitter.Close()
		harness.Eventually(t, "one is gone", func() bool { return admin.InfoInt("blocked_clients") == 1 })
		admin.Expect("$-1\r\n", "GET", "k")
		admin.Must("CLIENT", "UNPAUSE")
		if got := writer.ReadToEnd(); got != "$-1\r\n:2\r\n+OK\r\n" {
			t.Errorf("%s replied %q", s, got)
		}
	}
}

func TestPauseEndsWithoutTheCron(t *testing.T) {
	t.Parallel()
	const pause, rounds = 10 * time.Millisecond, 10
	c, start := harness.Rubric(t, "--hz", "1").Client(), time.Now()
	for range rounds {
		c.Must("CLIENT", "PAUSE", "10")
	}
	c.Must("PING")
	if took := time.Since(start); took < rounds*pause || took > rounds*time.Second/2 {
		t.Errorf("%d pauses of %v took %v", rounds, pause, took)
	}
}

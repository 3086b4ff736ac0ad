package features

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestTransactionCutShortInTheAOFIsNotApplied(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--appendonly", "yes")
	for _, value := range []string{"old", "new"} {
		s.Client().Pipeline([]string{"MULTI"}, []string{"SET", "a", value}, []string{"SET", "b", value}, []string{"EXEC"})
	}
	s.Stop()
	path := filepath.Join(s.Dir, "appendonly.aof")
	file, err := os.Stat(path)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, file.Size()-int64(len(harness.Encode([]string{"EXEC"})))); err != nil {
		t.Fatal(err)
	}
	s.Restart()
	s.Client().Expect("*2\r\n$3\r\nold\r\n$3\r\nold\r\n", "MGET", "a", "b")
}

func TestQueuedCommandsCountAsInput(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--client-query-buffer-limit", "1mb")
	c := s.Client()
	c.Must("MULTI")
	queued := 0
	for ; queued < 20; queued++ {
		if _, err := c.Conn.Do("SET", "k", strings.Repeat("x", 100_000)); err != nil {
			break
		}
	}
	if queued < 8 || queued > 11 {
		t.Errorf("%d commands of 100 kB were queued under a limit of 1 MB", queued)
	}
	s.Client().Expect(":0\r\n", "DBSIZE")
}

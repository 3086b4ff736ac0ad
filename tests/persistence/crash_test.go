package persistence

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestCrashSavesAndAcknowledgesNothing(t *testing.T) {
	t.Parallel()
	for _, fault := range []string{"PANIC", "SEGFAULT"} {
		s := harness.Rubric(t, "--enable-debug-command", "yes", "--save", "900 1", "--logfile", "log", "--pidfile", "pid")
		c := s.Client()
		c.Must("CLIENT", "SETNAME", "culprit")
		c.SendRaw("SET k v\r\nDEBUG " + fault + "\r\n")
		if got, code := c.ReadToEnd(), s.Wait(); got != "" || code <= 0 {
			t.Errorf("replied %q, exit code %d", got, code)
		}
		if harness.TextIn(s, "dump.rdb") != "" || harness.TextIn(s, "pid") != "" {
			t.Error("a dump or the pid file is left")
		}
		for _, want := range []string{`command: debug "` + fault, "name=culprit", "internal/admin/debug."} {
			if log := harness.TextIn(s, "log"); !strings.Contains(log, want) {
				t.Errorf("no %q in:\n%s", want, log)
			}
		}
	}
}

func TestFatalErrorReachesTheRotatedLog(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--logfile", "log", "--loglevel", "warning")
	path := filepath.Join(s.Dir, "log")
	if err := os.Rename(path, path+".1"); err != nil {
		t.Fatal(err)
	}
	harness.Eventually(t, "the log is opened again", func() bool { _, err := os.Stat(path); return err == nil })
	s.Client().Must("PING")
	s.Signal(syscall.SIGQUIT)
	if code := s.Wait(); code == 0 || !strings.Contains(harness.TextIn(s, "log"), "goroutine ") {
		t.Errorf("exit code %d, log %q", code, harness.TextIn(s, "log"))
	}
}

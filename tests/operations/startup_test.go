package operations

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestHelpAndVersion(t *testing.T) {
	t.Parallel()
	for flag, want := range map[string]string{"--help": "--port", "-h": "--port", "--version": "7.0.15", "-v": "7.0.15"} {
		t.Run(flag, func(t *testing.T) {
			s := harness.NewRubric(t)
			s.Exec(flag)
			if code := s.Wait(); code != 0 || !strings.Contains(s.Log(), want) {
				t.Errorf("want exit code 0 and a mention of %s, got code %d", want, code)
			}
		})
	}
}

func TestTakenPortIsRefused(t *testing.T) {
	t.Parallel()
	first, second := harness.Rubric(t), harness.NewRubric(t)
	second.Launch("--port", first.Port.String())
	harness.ExpectRefusal(t, second, first.Port.String(), "already in use")
	first.Client().Expect("+PONG\r\n", "PING")
}

func TestUnreadableConfigIsRefused(t *testing.T) {
	t.Parallel()
	for name, path := range map[string]string{"missing": filepath.Join(t.TempDir(), "absent.conf"), "directory": t.TempDir()} {
		t.Run(name, func(t *testing.T) {
			s := harness.NewRubric(t)
			s.Launch(path)
			harness.ExpectRefusal(t, s, path)
		})
	}
}

func TestMisspeltSettingIsRefused(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	if err := os.WriteFile(filepath.Join(s.Dir, "typo.conf"), []byte("hz 10\nmaxclinets 5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	s.Launch("typo.conf")
	harness.ExpectRefusal(t, s, "typo.conf:2", "maxclinets", "maxclients")
}

func TestCleanStop(t *testing.T) {
	t.Parallel()
	for name, stop := range map[string]func(*harness.Server, *harness.Client){
		"SIGTERM":         func(s *harness.Server, _ *harness.Client) { s.Signal(syscall.SIGTERM) },
		"SIGINT":          func(s *harness.Server, _ *harness.Client) { s.Signal(syscall.SIGINT) },
		"SHUTDOWN":        func(_ *harness.Server, c *harness.Client) { c.Send("SHUTDOWN") },
		"SHUTDOWN NOSAVE": func(_ *harness.Server, c *harness.Client) { c.Send("SHUTDOWN", "NOSAVE") },
	} {
		t.Run(name, func(t *testing.T) {
			s := harness.Rubric(t)
			c := s.Client()
			c.Must("SET", "key", "value")
			stop(s, c)
			if rest := c.ReadToEnd(); rest != "" {
				t.Errorf("the client was sent %q", rest)
			}
			if code := s.Wait(); code != 0 {
				t.Errorf("exit code %d", code)
			}
			s.Restart()
			s.Client().Expect("+PONG\r\n", "PING")
		})
	}
}

func TestShutdownWithBadOptionKeepsServing(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t).Client()
	c.Expect("-ERR syntax error\r\n", "SHUTDOWN", "SOON")
	c.Expect("+PONG\r\n", "PING")
}

const readyLine = "Ready to accept connections"

func TestLogfileTakesTheLogAndIsAppendedTo(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--logfile", "server.log")
	s.Restart()
	s.Stop()
	log, err := os.ReadFile(filepath.Join(s.Dir, "server.log"))
	if err != nil {
		t.Fatal(err)
	}
	if starts := strings.Count(string(log), readyLine); starts != 2 {
		t.Errorf("the file tells of %d starts, want 2:\n%s", starts, log)
	}
	if s.Log() != "" {
		t.Error("the server also printed to its outputs")
	}
}

func TestLoglevel(t *testing.T) {
	t.Parallel()
	for level, want := range map[string]bool{"notice": true, "warning": false} {
		t.Run(level, func(t *testing.T) {
			s := harness.Rubric(t, "--loglevel", level)
			s.Stop()
			if got := strings.Contains(s.Log(), readyLine); got != want {
				t.Errorf("%q is logged: %v, want %v", readyLine, got, want)
			}
		})
	}
}

func TestLogFormatChangesWhileRunning(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--enable-debug-command", "yes")
	c := s.Client()
	for _, format := range []string{"json", "redis"} {
		c.Must("CONFIG", "SET", "log-format", format)
		c.Must("DEBUG", "LOG", format)
	}
	if log := s.Log(); !strings.Contains(log, `"message":"DEBUG LOG: json"`) || !strings.Contains(log, " # DEBUG LOG: redis\n") {
		t.Error("a line is not in its format")
	}
}

func TestCPUProfileIsWholeAfterStop(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--profile", "cpu")
	s.Stop()
	packed, err := os.ReadFile(filepath.Join(s.Dir, "cpu.pprof"))
	if err != nil {
		t.Fatal(err)
	}
	unpacked, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	if profile, err := io.ReadAll(unpacked); err != nil || !bytes.Contains(profile, []byte("cpu")) {
		t.Errorf("not a CPU profile: %q, %v", profile, err)
	}
}

func TestShippedConfig(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	s.Exec(filepath.Join(harness.Root(t), "redis.conf"), "--port", s.Port.String())
	s.Ready()
	c := s.Client()
	c.Expect("+OK\r\n", "SET", "key", "value")
	c.Expect("$5\r\nvalue\r\n", "GET", "key")
	settings := c.Must("CONFIG", "GET", "bind", "protected-mode")
	if bind, protected := settings.Field("bind").Text, settings.Field("protected-mode").Text; bind != "127.0.0.1 -::1" || protected != "yes" {
		t.Errorf("bind is %q and protected-mode %q, want loopback and yes", bind, protected)
	}
}

package operations

import (
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// awaitDaemon waits for the first process to exit, and returns the id in pidFile.
// The daemon is stopped when the test ends.
func awaitDaemon(t *testing.T, s *harness.Server, code int, pidFile string) int {
	t.Helper()
	pid, err := strconv.Atoi(strings.TrimSuffix(harness.TextIn(s, pidFile), "\n"))
	if err == nil {
		t.Cleanup(func() {
			_ = syscall.Kill(pid, syscall.SIGTERM)
			harness.Eventually(t, "the pid file is removed", func() bool { return harness.TextIn(s, pidFile) == "" })
		})
	}
	if code != 0 || err != nil {
		t.Fatalf("exit code %d, pid file: %v", code, err)
	}
	return pid
}

func TestDaemonWithRelativePathsAndStandardInput(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	harness.PutText(t, s, "main.conf", "daemonize yes\nbind 127.0.0.1\ndir data\npidfile pid\nlogfile log\nsave \"\"\n")
	if err := os.Mkdir(filepath.Join(s.Dir, "data"), 0o700); err != nil {
		t.Fatal(err)
	}
	first := s.Command("main.conf", "-", "--port", s.Port.String())
	first.Stdin = strings.NewReader("hz 33")
	output, _ := first.CombinedOutput() // which ends only if the daemon has let go of the output
	pid := awaitDaemon(t, s, first.ProcessState.ExitCode(), "data/pid")

	c := s.Client()
	if got := c.InfoInt("process_id"); got != int64(pid) || c.InfoInt("configured_hz") != 33 || len(output) > 0 {
		t.Errorf("process %d, not %d, or a wrong hz; the output is %q", got, pid, output)
	}
	if session, err := unix.Getsid(pid); session != pid {
		t.Errorf("the daemon is in session %d: %v", session, err)
	}
	c.Must("BGSAVE")
	harness.Eventually(t, "the daemon has saved", func() bool { return harness.TextIn(s, "data/dump.rdb") != "" })
}

func TestDaemonThatCannotListen(t *testing.T) {
	t.Parallel()
	first, second := harness.Rubric(t, "--pidfile", "pid"), harness.NewRubric(t)
	second.Launch("--daemonize", "yes", "--port", first.Port.String(), "--pidfile", filepath.Join(first.Dir, "pid"))
	harness.ExpectRefusal(t, second, "already in use")
	if got := harness.TextIn(first, "pid"); got != strconv.Itoa(first.Pid())+"\n" {
		t.Errorf("the pid file of the first server has %q", got)
	}
}

func TestDaemonThatCannotLoad(t *testing.T) {
	t.Parallel()
	s := harness.NewRubric(t)
	harness.PutText(t, s, "dump.rdb", "not a dump")
	s.Launch("--daemonize", "yes", "--pidfile", "pid")
	harness.ExpectRefusal(t, s, "dump.rdb")
	if harness.TextIn(s, "pid") != "" {
		t.Error("the pid file is left")
	}
}

func TestDebianConfigStartsADaemon(t *testing.T) {
	t.Parallel()
	const file = "/etc/redis/redis.conf"
	if _, err := os.ReadFile(file); err != nil {
		t.Skipf("needs the file of Debian's redis-server package: %v", err)
	}
	s := harness.NewRubric(t)
	s.Launch(file, "--pidfile", "pid", "--logfile", "log", "--save", "")
	awaitDaemon(t, s, s.Wait(), "pid")
	s.Client().Expect("+PONG\r\n", "PING")
}

func TestSupervisedBySystemd(t *testing.T) {
	dir, err := os.MkdirTemp("", "rubric") // t.TempDir may be too long for a socket
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "notify")
	manager, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	defer manager.Close()
	_ = manager.SetReadDeadline(time.Now().Add(harness.Patience))
	t.Setenv("NOTIFY_SOCKET", path)

	s := harness.Rubric(t, "--supervised", "systemd", "--daemonize", "yes", "--pidfile", "pid")
	if c := s.Client(); c.Info("process_supervised") != "systemd" || c.InfoInt("process_id") != int64(s.Pid()) {
		t.Error("the server is not supervised, or has become a daemon")
	}
	s.Stop()
	for _, want := range []string{"STATUS=", "READY=1\n", "STOPPING=1\n"} {
		buf := make([]byte, 256)
		if n, err := manager.Read(buf); !strings.Contains(string(buf[:n]), want) {
			t.Errorf("got %q, %v, want %q", buf[:n], err, want)
		}
	}
}

func TestSupervisedByUpstart(t *testing.T) {
	t.Setenv("UPSTART_JOB", "rubric")
	s := harness.NewRubric(t)
	s.Launch("--supervised", "upstart")
	harness.Eventually(t, "the server has stopped itself", s.Stopped)
	s.Signal(syscall.SIGCONT)
	s.Ready()
}

func TestRewrittenConfigStartsBothServers(t *testing.T) {
	t.Parallel()
	const password = "a \"b\" # \\\n\xff"
	s := harness.NewRubric(t)
	harness.PutText(t, s, "main.conf", "# kept\nhz 5\n")
	s.Start("main.conf")
	c := s.Client()
	c.Must("CONFIG", "SET", "hz", "20", "save", "", "requirepass", password)
	c.Expect("+OK\r\n", "CONFIG", "REWRITE")
	s.Stop()

	for _, next := range []*harness.Server{harness.NewRubric(t), harness.NewRedis(t)} {
		next.Start(filepath.Join(s.Dir, "main.conf"))
		c := next.Client()
		c.Expect("+OK\r\n", "AUTH", password)
		c.Expect("*2\r\n$2\r\nhz\r\n$2\r\n20\r\n", "CONFIG", "GET", "hz")
	}
}

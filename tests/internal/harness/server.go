package harness

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// A Server is one test's Rubric or Redis. Its directory and port stay the same
// through any number of runs; the embedded Process is the latest run.
//
// When the test ends, a running Rubric is sent SIGTERM and must exit with 0,
// which an invariants build does only if emptying the server empties its heap.
// A server that exited without the test waiting for it fails the test. A failed
// test prints the log.
type Server struct {
	*Process
	Dir  string // the working directory, empty at first
	Port *Port

	// MemoryCap, if set, is the bytes that later runs may map for writing (ulimit -d).
	MemoryCap int

	t         testing.TB
	program   string
	checkExit bool     // Rubric's exit is under test, Redis's is not
	args      []string // of the latest run
	awaited   bool     // the test knows that the latest run has ended
	logDir    string
}

// Rubric starts Rubric. See Server.Start for the arguments.
func Rubric(t testing.TB, args ...string) *Server {
	t.Helper()
	s := NewRubric(t)
	s.Start(args...)
	return s
}

// Redis starts redis-server. See Server.Start for the arguments, and Tool for
// what happens if it is not installed.
func Redis(t testing.TB, args ...string) *Server {
	t.Helper()
	s := NewRedis(t)
	s.Start(args...)
	return s
}

// NewRubric prepares a Rubric without starting it, for a test that first puts
// files into Dir or expects the start to fail.
func NewRubric(t testing.TB) *Server {
	t.Helper()
	program, err := server()
	if err != nil {
		t.Fatal(err)
	}
	return NewRubricAt(t, program)
}

// NewRubricAt is NewRubric for a program that the test has installed itself.
func NewRubricAt(t testing.TB, program string) *Server {
	t.Helper()
	s := newServer(t, program)
	s.checkExit = true
	return s
}

// NewRedis prepares a redis-server without starting it.
func NewRedis(t testing.TB) *Server {
	t.Helper()
	return newServer(t, Tool(t, "redis-server"))
}

func newServer(t testing.TB, program string) *Server {
	t.Helper()
	s := &Server{Dir: t.TempDir(), Port: FreePort(t), t: t, program: program, logDir: t.TempDir()}
	t.Cleanup(s.finish)
	return s
}

// FreePort reserves a port until the end of the test.
func FreePort(t testing.TB) *Port {
	t.Helper()
	port, err := ReservePort()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(port.Close)
	return port
}

// Start runs the server and waits until it is ready. The arguments are those of
// redis-server: perhaps a config file, then --name value pairs. Ahead of the
// pairs go --port, --bind 127.0.0.1, --dir and, without a file, --save "".
func (s *Server) Start(args ...string) {
	s.t.Helper()
	s.Launch(args...)
	s.Ready()
}

// Launch is Start without the wait.
func (s *Server) Launch(args ...string) {
	s.t.Helper()
	first := []string{"--save", ""}
	if len(args) > 0 && !strings.HasPrefix(args[0], "--") {
		first, args = args[:1], args[1:]
	}
	place := []string{"--port", s.Port.String(), "--bind", "127.0.0.1", "--dir", s.Dir}
	s.Exec(slices.Concat(first, place, args)...)
}

// Exec runs the program in Dir with exactly these arguments, and does not wait.
func (s *Server) Exec(args ...string) {
	s.t.Helper()
	if s.Process != nil && !s.awaited {
		s.t.Fatalf("%s: the previous run was not stopped, killed or waited for", s)
	}
	line := append([]string{s.program}, args...)
	if s.MemoryCap > 0 {
		line = append([]string{"sh", "-c", fmt.Sprintf(`ulimit -d %d && exec "$0" "$@"`, s.MemoryCap>>10)}, line...)
	}
	process, err := Spawn(s.Dir, filepath.Join(s.logDir, "log"), line[0], line[1:]...)
	if err != nil {
		s.t.Fatal(err)
	}
	s.Process, s.args, s.awaited = process, args, false
}

// Command prepares the program to run in Dir, for a test that needs its input or
// its outputs. That test sees to the end of the process.
func (s *Server) Command(args ...string) *exec.Cmd {
	cmd := exec.Command(s.program, args...)
	cmd.Dir = s.Dir
	return cmd
}

// Ready waits until the server answers on its port and has loaded its data.
func (s *Server) Ready() {
	s.t.Helper()
	if err := s.WaitReady(s.Port.Addr()); err != nil {
		s.Kill()
		s.t.Fatalf("%s: %v", s, err)
	}
}

// Restart stops the server if it is running, and starts it again as before.
// To change the arguments use Stop and Start.
func (s *Server) Restart() {
	s.t.Helper()
	if !s.awaited {
		s.Stop()
	}
	s.Exec(s.args...)
	s.Ready()
}

// Stop sends SIGTERM and demands exit code 0.
func (s *Server) Stop() {
	s.t.Helper()
	s.Signal(syscall.SIGTERM)
	s.Signal(syscall.SIGCONT) // in case the test has paused it
	if code := s.Wait(); code != 0 {
		s.t.Errorf("%s: exit code %d after SIGTERM", s, code)
	}
}

// Kill ends the server as kill -9 does, and waits until it is gone.
func (s *Server) Kill() {
	s.awaited = true
	s.Process.Kill()
}

// Wait waits for the server to exit and returns its exit code, or -1 if a
// signal ended it.
func (s *Server) Wait() int {
	s.t.Helper()
	s.awaited = true
	state, err := s.Process.Wait(Patience)
	if err != nil {
		s.t.Errorf("%s: %v", s, err)
	}
	return state.ExitCode()
}

// Client opens a RESP2 connection.
func (s *Server) Client() *Client {
	s.t.Helper()
	return Connect(s.t, "tcp", s.Port.Addr())
}

// Client3 opens a connection and switches it to RESP3.
func (s *Server) Client3() *Client {
	s.t.Helper()
	c := s.Client()
	c.Must("HELLO", "3")
	return c
}

// String names the server in messages.
func (s *Server) String() string {
	return filepath.Base(s.program) + " on port " + s.Port.String()
}

func (s *Server) finish() {
	switch {
	case s.Process == nil:
		return
	case s.awaited:
	case !s.Running():
		s.t.Errorf("%s exited unexpectedly with code %d", s, s.Wait())
	case s.checkExit:
		s.Stop()
	default:
		s.Kill()
	}
	// Redis's log is of interest only if Redis did not last to the end.
	if s.t.Failed() && (s.checkExit || s.cmd.ProcessState.Exited()) {
		s.t.Logf("log of %s:\n%s", s, s.Log())
	}
}

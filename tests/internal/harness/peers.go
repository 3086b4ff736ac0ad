package harness

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// A Peer is one of today's servers, which tests compare Rubric with. Its value is
// the environment variable that holds the path of the server's program.
type Peer string

// The peers. Redis 7.0 is the redis-server on PATH: see Redis.
const (
	Redis8  Peer = "RUBRIC_TEST_REDIS8"  // redis-server 8.8
	Valkey9 Peer = "RUBRIC_TEST_VALKEY9" // valkey-server 9.1
)

// Start starts the peer. See Server.Start for the arguments, and Need for what
// happens if it is not installed.
func (p Peer) Start(t testing.TB, args ...string) *Server {
	t.Helper()
	s := p.New(t)
	s.Start(args...)
	return s
}

// New prepares the peer without starting it.
func (p Peer) New(t testing.TB) *Server {
	t.Helper()
	return newServer(t, p.program(t))
}

// Tool returns the path of a program that comes with the peer, such as redis-cli.
func (p Peer) Tool(t testing.TB, name string) string {
	t.Helper()
	return Tool(t, filepath.Join(filepath.Dir(p.program(t)), name))
}

func (p Peer) program(t testing.TB) string {
	t.Helper()
	path, err := exec.LookPath(os.Getenv(string(p)))
	Need(t, "the server that $"+string(p)+" names", err)
	return path
}

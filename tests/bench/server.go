package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A server is a running Rubric or Redis, and a connection to it.
type server struct {
	*harness.Process
	port *harness.Port
	conn *harness.Conn
}

// turn starts a server on its core, measures it and removes every trace of it.
func (b *bench) turn(program string, args []string, measure func(s *server) (figures, error)) (figures, error) {
	dir, err := os.MkdirTemp("", "rubric-bench-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	s := &server{}
	if s.port, err = harness.ReservePort(); err != nil {
		return nil, err
	}
	defer s.port.Close()

	args = append([]string{
		"--cpu-list", strconv.Itoa(b.serverCore), program,
		"--port", s.port.String(), "--bind", "127.0.0.1", "--dir", dir, "--save", "",
	}, args...)
	if s.Process, err = harness.Spawn(dir, filepath.Join(dir, "log"), "taskset", args...); err != nil {
		return nil, err
	}
	defer s.Kill()
	if err := s.WaitReady(s.port.Addr()); err != nil {
		return nil, fmt.Errorf("%w\n%s", err, s.Log())
	}
	if s.conn, err = s.dial(); err != nil {
		return nil, err
	}
	defer s.conn.Close()

	f, err := measure(s)
	if err != nil {
		return nil, fmt.Errorf("%w\n%s", err, s.Log())
	}
	return f, nil
}

func (s *server) dial() (*harness.Conn, error) { return harness.Dial("tcp", s.port.Addr()) }

// valueSize is also the size of a key's name.
const valueSize = 16

// fill sets the n keys among which redis-benchmark -r n chooses. Its pipelines
// are short, so that another client never waits long behind one.
func (s *server) fill(n int) error {
	const depth = 128
	batch := make([][]string, 0, depth)
	for i := range n {
		digits := strconv.Itoa(1e12 + i)[1:]
		batch = append(batch, []string{"SET", "key:" + digits, "val:" + digits})
		if len(batch) < depth && i < n-1 {
			continue
		}
		replies, err := s.conn.Pipeline(batch...)
		if err != nil {
			return err
		}
		for _, reply := range replies {
			if reply.IsError() {
				return fmt.Errorf("SET: %s", reply.Text)
			}
		}
		batch = batch[:0]
	}
	return nil
}

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A server is a running Rubric or Redis, and a connection to it.
type server struct {
	*harness.Process
	port         *harness.Port
	conn         *harness.Conn
	program, dir string
	args         []string // of taskset
}

// turn starts a server on its core, measures it and removes every trace of it.
func (b *bench) turn(program string, args []string, measure func(s *server) (figures, error)) (figures, error) {
	dir, err := os.MkdirTemp("", "rubric-bench-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	s := &server{program: program, dir: dir}
	s.port, err = harness.ReservePort()
	if err != nil {
		return nil, err
	}
	defer s.port.Close()

	s.args = append([]string{
		"--cpu-list", b.serverCore, program,
		"--port", s.port.String(), "--bind", "127.0.0.1", "--dir", s.dir, "--save", "",
	}, args...)
	defer s.kill()
	if err := s.start(); err != nil {
		return nil, err
	}
	f, err := measure(s)
	if err != nil {
		return nil, fmt.Errorf("%w\n%s", err, s.Log())
	}
	return f, nil
}

// start returns when the server has loaded its data.
func (s *server) start() error {
	process, err := harness.Spawn(s.dir, filepath.Join(s.dir, "log"), "taskset", s.args...)
	if err != nil {
		return err
	}
	s.Process = process
	if err := s.WaitReady(s.port.Addr()); err != nil {
		return fmt.Errorf("%w\n%s", err, s.Log())
	}
	s.conn, err = s.dial()
	return err
}

func (s *server) kill() {
	if s.conn != nil {
		s.conn.Close()
	}
	if s.Process != nil {
		s.Kill()
	}
}

func (s *server) dial() (*harness.Conn, error) { return harness.Dial("tcp", s.port.Addr()) }

// do sends one command. An error reply is an error.
func (s *server) do(args ...string) (harness.Reply, error) {
	replies, err := pipeline(s.conn, args)
	if err != nil {
		return harness.Reply{}, err
	}
	return replies[0], nil
}

// info returns a number from a section of INFO.
func (s *server) info(section, field string) (float64, error) {
	reply, err := s.do("INFO", section)
	if err != nil {
		return 0, err
	}
	value, ok := harness.InfoField(reply.Text, field)
	if !ok {
		return 0, fmt.Errorf("INFO has no field %s", field)
	}
	return strconv.ParseFloat(value, 64)
}

// await asks again and again, but too seldom to be a load, until something is done.
func await(what string, done func() (bool, error)) error {
	for start := time.Now(); time.Since(start) < 5*harness.Patience; time.Sleep(10 * time.Millisecond) {
		if ok, err := done(); ok || err != nil {
			return err
		}
	}
	return fmt.Errorf("gave up waiting for %s", what)
}

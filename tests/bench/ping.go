package main

import (
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// worstPing returns the longest that a PING took during some work.
func (s *server) worstPing(work func() error) (time.Duration, error) {
	conn, err := s.dial()
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	return worstOf(timed(conn, func() [][]string { return [][]string{{"PING"}} }), work)
}

// A probe makes one request, and returns how long the answer took.
type probe func() (time.Duration, error)

// timed returns a probe that sends some commands in one write.
func timed(conn *harness.Conn, next func() [][]string) probe {
	return func() (time.Duration, error) {
		commands := next()
		start := time.Now()
		_, err := pipeline(conn, commands...)
		return time.Since(start), err
	}
}

// worstOf runs a probe every millisecond during some work, and returns its longest time.
func worstOf(p probe, work func() error) (time.Duration, error) {
	done := make(chan error, 1)
	go func() { done <- work() }()

	var worst time.Duration
	for {
		took, err := p()
		if err != nil {
			return 0, err
		}
		worst = max(worst, took)
		select {
		case err := <-done:
			return worst, err
		case <-time.After(time.Millisecond):
		}
	}
}

// notePing records the worst PING during some work as a figure.
func (s *server) notePing(f figures, name string, work func() error) error {
	worst, err := s.worstPing(work)
	f[name] = milliseconds(worst)
	return err
}

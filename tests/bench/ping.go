package main

import "time"

// worstPing returns the longest that a PING took during some work. One goes out
// every millisecond, on a connection of its own.
func (s *server) worstPing(work func() error) (time.Duration, error) {
	conn, err := s.dial()
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	done := make(chan error, 1)
	go func() { done <- work() }()

	var worst time.Duration
	for {
		start := time.Now()
		if _, err := conn.Do("PING"); err != nil {
			return 0, err
		}
		worst = max(worst, time.Since(start))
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

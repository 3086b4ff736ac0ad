package main

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const (
	// valueSize is also the size of a key's name.
	valueSize = 16
	// Pipelines are short, so that another client never waits long behind one.
	batchSize = 128
)

// pipeline sends commands in one write. An error reply is an error.
func pipeline(conn *harness.Conn, commands ...[]string) ([]harness.Reply, error) {
	replies, err := conn.Pipeline(commands...)
	for i, reply := range replies {
		if reply.IsError() {
			return nil, fmt.Errorf("%s: %s", commands[i][0], reply.Text)
		}
	}
	return replies, err
}

// sendEach sends a command for each number below n.
func (s *server) sendEach(n int, command func(i int) []string) error {
	batch := make([][]string, 0, batchSize)
	for i := range n {
		batch = append(batch, command(i))
		if len(batch) < batchSize && i < n-1 {
			continue
		}
		if _, err := pipeline(s.conn, batch...); err != nil {
			return err
		}
		batch = batch[:0]
	}
	return nil
}

// keyName returns the names among which redis-benchmark -r chooses.
func keyName(i int) string { return "key:" + strconv.Itoa(1e12 + i)[1:] }

// fill sets n keys to values of valueSize.
func (s *server) fill(n int) error {
	return s.sendEach(n, func(i int) []string { return []string{"SET", keyName(i), valueOf(i)} })
}

func valueOf(i int) string { return "val" + keyName(i)[3:] }

// seeded gives both servers, in every round, the same random choices.
func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

// randomValues returns a source of values that do not compress.
func randomValues(size int) func() string {
	rng, letters := seeded(), make([]byte, 1<<20+size)
	for i := range letters {
		letters[i] = byte('a' + rng.IntN(26))
	}
	text := string(letters)
	return func() string { return text[rng.IntN(1<<20):][:size] }
}

// A pace holds requests to a steady rate, so that both servers get the same load.
type pace struct {
	start           time.Time
	perSecond, sent int
}

// wait returns when the next n requests are due.
func (p *pace) wait(n int) {
	time.Sleep(time.Until(p.start.Add(time.Duration(p.sent) * time.Second / time.Duration(p.perSecond))))
	p.sent += n
}

func (p *pace) achieved() float64 { return float64(p.sent) / time.Since(p.start).Seconds() }

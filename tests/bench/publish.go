package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const subscribers = 100

// publish sends messages to a channel that has 100 subscribers.
func publish(b *bench) error {
	printHeading(fmt.Sprintf("PUBLISH of %d bytes to %d subscribers", valueSize, subscribers))
	b.printTableHead(perCPUSecond)
	for _, load := range []struct{ depth, requests int }{{1, 10_000}, {64, 100_000}} {
		r, err := b.compare(func(s *server) (figures, error) {
			return s.fanOut(b.requests(load.requests), load.depth)
		})
		if err != nil {
			return err
		}
		r.printRow("PUBLISH, pipeline depth "+strconv.Itoa(load.depth), perCPUSecond)
	}
	return nil
}

// fanOut publishes in rounds, and reads each round at every subscriber before the
// next. So both servers make the same writes, however fast they are.
func (s *server) fanOut(requests, depth int) (figures, error) {
	var conns []*harness.Conn
	for range subscribers {
		conn, err := s.dial()
		if err != nil {
			return nil, err
		}
		defer conn.Close()
		if _, err := conn.Do("SUBSCRIBE", "news"); err != nil {
			return nil, err
		}
		conns = append(conns, conn)
	}
	round := slices.Repeat([][]string{{"PUBLISH", "news", strings.Repeat("x", valueSize)}}, depth)
	rounds := max(requests/depth, 1)
	before, after, err := s.usageAround(func() error {
		for range rounds {
			if err := s.publishRound(round, conns); err != nil {
				return err
			}
		}
		return nil
	})
	return figures{perCPUSecond: float64(rounds*depth) / (after.cpu - before.cpu).Seconds()}, err
}

func (s *server) publishRound(round [][]string, conns []*harness.Conn) error {
	replies, err := s.conn.Pipeline(round...)
	if err != nil {
		return err
	}
	if replies[len(replies)-1].Int != subscribers {
		return errors.New("a message did not reach every subscriber")
	}
	for _, conn := range conns {
		for range round {
			if _, err := conn.Read(); err != nil {
				return err
			}
		}
	}
	return nil
}

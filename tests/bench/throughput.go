package main

import (
	"fmt"
	"strconv"
)

const clients = 50

// A pipelined is one command that all clients send, so many at a time.
type pipelined struct {
	command         string
	depth, requests int
}

func (p pipelined) String() string { return fmt.Sprintf("%s, pipeline depth %d", p.command, p.depth) }

// throughputRuns gives deeper pipelines more requests, so that each run lasts some seconds.
func throughputRuns() []pipelined {
	return []pipelined{
		{"GET", 1, 150_000}, {"SET", 1, 150_000},
		{"GET", 16, 1_500_000}, {"SET", 16, 1_500_000},
		{"GET", 64, 2_500_000}, {"SET", 64, 2_500_000},
	}
}

func (s *server) loadWith(p pipelined, requests, keys int, options ...string) (figures, error) {
	return s.load(requests, append(options, "-t", p.command, "-P", strconv.Itoa(p.depth),
		"-c", strconv.Itoa(clients), "-r", strconv.Itoa(keys), "-d", strconv.Itoa(valueSize))...)
}

// throughput runs GET and SET over random keys, all of which exist.
func throughput(b *bench) error { return throughputAs(b, "Throughput", nil) }

// restrictedUser is throughput for a user whose commands and keys are checked.
func restrictedUser(b *bench) error {
	user := []string{"ACL", "SETUSER", "app", "on", ">secret", "~other:*", "~key:*", "+@read", "+@write", "-@dangerous", "+config|get"}
	return throughputAs(b, "Throughput of an ACL user", [][]string{user}, "--user", "app", "-a", "secret")
}

func throughputAs(b *bench, title string, setup [][]string, login ...string) error {
	keys := b.keys(1_000_000)
	runs := throughputRuns()
	r, err := b.compare(func(s *server) (figures, error) {
		return b.runAll(s, runs, keys, setup, login...)
	})
	if err != nil {
		return err
	}

	printHeading(fmt.Sprintf("%s: %s keys, %d-byte values, %d clients", title, grouped(keys), valueSize, clients))
	for _, figure := range []string{perSecond, perCPUSecond, p99, clientBusy} {
		b.printTableHead(figure)
		for _, run := range runs {
			r.printRow(run.String(), run.String()+figure)
		}
	}
	return nil
}

// runAll fills a server, and returns the figures of each run under its name.
func (b *bench) runAll(s *server, runs []pipelined, keys int, setup [][]string, login ...string) (figures, error) {
	if err := s.fill(keys); err != nil {
		return nil, err
	}
	if _, err := pipeline(s.conn, setup...); err != nil {
		return nil, err
	}
	all := figures{}
	for _, run := range runs {
		f, err := s.loadWith(run, b.requests(run.requests), keys, login...)
		if err != nil {
			return nil, err
		}
		all.addAs(run.String(), f)
	}
	return all, nil
}

// appendOnly runs SET with the AOF on. Rewrites are off, since a child's CPU
// would not be counted.
func appendOnly(b *bench) error {
	keys, run := b.keys(1_000_000), pipelined{"SET", 16, 1_500_000}
	r, err := b.compare(func(s *server) (figures, error) {
		return s.loadWith(run, b.requests(run.requests), keys)
	}, "--appendonly", "yes", "--appendfsync", "everysec", "--auto-aof-rewrite-percentage", "0")
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("With appendfsync everysec: %s, %d clients", run, clients))
	b.printTable(r, perSecond, perCPUSecond, p99, clientBusy)
	return nil
}

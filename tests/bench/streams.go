package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// streams fills a stream, and then has a group read all of it.
func streams(b *bench) error {
	const (
		perEntry   = "Growth of the resident set, bytes per entry"
		perPending = "The same, per pending entry"
		depth      = 16
	)
	entries := b.requests(1_000_000)
	steps := []struct{ name, memory, command string }{
		{"XADD", perEntry, "XADD events * sensor __rand_int__ reading " + strings.Repeat("x", valueSize)},
		{"XREADGROUP", perPending, "XREADGROUP GROUP workers worker COUNT 1 STREAMS events >"},
	}
	r, err := b.compare(func(s *server) (figures, error) {
		if _, err := s.do("XGROUP", "CREATE", "events", "workers", "0", "MKSTREAM"); err != nil {
			return nil, err
		}
		all := figures{}
		for _, step := range steps {
			before, after, err := s.usageAround(func() error {
				options := []string{"-P", strconv.Itoa(depth), "-c", strconv.Itoa(clients), "-r", "1000000"}
				f, err := s.load(entries, append(options, strings.Fields(step.command)...)...)
				all[step.name] = f[perCPUSecond]
				return err
			})
			if err != nil {
				return nil, err
			}
			all[step.memory] = (after.resident - before.resident) / float64(entries)
		}
		pending, err := s.do("XPENDING", "events", "workers")
		if err == nil && pending.Elems[0].Int < int64(entries) {
			err = errors.New("the group has not read every entry")
		}
		return all, err
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("One stream of %s entries with two fields, pipeline depth %d", grouped(entries), depth))
	b.printTableHead(perCPUSecond)
	r.printRow("XADD", "XADD")
	r.printRow("XREADGROUP, one entry each", "XREADGROUP")
	b.printTable(r, perEntry, perPending)
	return nil
}

package main

import (
	"fmt"
	"time"
)

// largeCollection measures how one very large set holds up other clients, while
// it is saved and while it is freed.
func largeCollection(b *bench) error {
	const (
		worstFreeing = "Worst PING during UNLINK and the freeing after it, ms"
		timeToFree   = "Time to free it, s"
		perCommand   = 50
	)
	commands := b.keys(5_000_000 / perCommand)
	r, err := b.compare(func(s *server) (figures, error) {
		f := figures{}
		empty, err := s.info("memory", "used_memory")
		if err != nil {
			return nil, err
		}
		if err := s.sendEach(commands, func(i int) []string { return addMembers(i*perCommand, perCommand) }); err != nil {
			return nil, err
		}
		if err := s.notePing(f, worstAtRest, pause(b.duration(time.Second))); err != nil {
			return nil, err
		}
		if err := s.noteSave(f); err != nil {
			return nil, err
		}
		start := time.Now()
		err = s.notePing(f, worstFreeing, func() error { return s.unlinkSet(empty) })
		f[timeToFree] = time.Since(start).Seconds()
		return f, err
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("One set of %s members", grouped(commands*perCommand)))
	b.printTable(r, worstSaving, timeToSave, worstFreeing, timeToFree, worstAtRest)
	return nil
}

func addMembers(first, n int) []string {
	args := append(make([]string, 0, 2+n), "SADD", "set")
	for i := range n {
		args = append(args, keyName(first+i))
	}
	return args
}

// unlinkSet returns when the server uses about as much memory as when it was empty.
func (s *server) unlinkSet(empty float64) error {
	const slack = 1 << 20 // for the buffers of clients
	if _, err := s.do("UNLINK", "set"); err != nil {
		return err
	}
	return await("the set to be freed", func() (bool, error) {
		used, err := s.info("memory", "used_memory")
		return used < empty+slack, err
	})
}

package main

import (
	"errors"
	"fmt"
	"strconv"
	"time"
)

// massExpiry has all keys fall due within one second, and nobody ask for them.
func massExpiry(b *bench) error {
	const (
		worstExpiring = "Worst PING while they expire, ms"
		timeToExpire  = "Time from the first deadline until all are gone, s"
	)
	keys := b.keys(1_000_000)
	r, err := b.compare(func(s *server) (figures, error) {
		f := figures{}
		first, err := s.fillToExpire(keys)
		if err != nil {
			return nil, err
		}
		if err := s.notePing(f, worstAtRest, pause(time.Until(first))); err != nil {
			return nil, err
		}
		err = s.notePing(f, worstExpiring, func() error {
			return await("the keys to expire", func() (bool, error) {
				size, err := s.do("DBSIZE")
				return size.Int == 0, err
			})
		})
		f[timeToExpire] = time.Since(first).Seconds()
		return f, err
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("%s keys that expire in one second", grouped(keys)))
	b.printTable(r, worstExpiring, worstAtRest, timeToExpire)
	return nil
}

// fillToExpire returns the first deadline. The time that it took to make the keys
// tells how far ahead that must be.
func (s *server) fillToExpire(keys int) (first time.Time, err error) {
	start := time.Now()
	if err := s.fill(keys); err != nil {
		return first, err
	}
	first = time.Now().Add(time.Since(start)*3/2 + time.Second)
	err = s.sendEach(keys, func(i int) []string {
		return []string{"PEXPIREAT", keyName(i), strconv.FormatInt(first.UnixMilli()+int64(i*1000/keys), 10)}
	})
	if err == nil && time.Now().After(first) {
		err = errors.New("keys fell due before all had their deadlines; the machine is too busy")
	}
	return first, err
}

package main

import (
	"errors"
	"fmt"
	"strconv"
	"time"
)

// massFieldExpiry has a million fields of hashes fall due in the same millisecond: those of one
// hash, and those of many small ones.
func massFieldExpiry(b *bench) error {
	const (
		worstExpiring = "Worst PING while they expire, ms"
		timeToExpire  = "Time from the deadline until all are gone, s"
	)
	fields := b.keys(1_000_000)
	for _, perHash := range []int{fields, 10} {
		r, err := b.compare(func(s *server) (figures, error) {
			f := figures{}
			if known, err := s.do("COMMAND", "INFO", "HSETEX"); err != nil || len(known.Elems[0].Elems) == 0 {
				return f, err // Redis 7.0 has no fields that expire
			}
			deadline, err := s.fillFieldsToExpire(fields, perHash)
			if err != nil {
				return nil, err
			}
			// The second measurement begins early, so that it cannot miss a stall at the deadline.
			if err := s.notePing(f, worstAtRest, pause(time.Until(deadline)/2)); err != nil {
				return nil, err
			}
			err = s.notePing(f, worstExpiring, func() error {
				return await("the fields to expire", func() (bool, error) {
					size, err := s.do("DBSIZE")
					return size.Int == 0, err
				})
			})
			f[timeToExpire] = time.Since(deadline).Seconds()
			return f, err
		})
		if err != nil {
			return err
		}
		printHeading(fmt.Sprintf("%s fields that expire at once, %s to a hash", grouped(fields), grouped(perHash)))
		b.printTable(r, worstExpiring, worstAtRest, timeToExpire)
	}
	return nil
}

// fillFieldsToExpire returns the deadline. The time that it took to make the fields tells
// how far ahead that must be.
func (s *server) fillFieldsToExpire(fields, perHash int) (deadline time.Time, err error) {
	start := time.Now()
	err = s.sendEach(fields, func(i int) []string { return []string{"HSET", keyName(i / perHash), keyName(i), valueOf(i)} })
	if err != nil {
		return deadline, err
	}
	deadline = time.Now().Add(2*time.Since(start) + time.Second)
	when := strconv.FormatInt(deadline.UnixMilli(), 10)
	err = s.sendEach(fields, func(i int) []string {
		return []string{"HPEXPIREAT", keyName(i / perHash), when, "FIELDS", "1", keyName(i)}
	})
	if err == nil && time.Now().After(deadline) {
		err = errors.New("fields fell due before all had their deadline; the machine is too busy")
	}
	return deadline, err
}

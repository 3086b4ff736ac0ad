package main

// These scenarios show whether background work keeps up while the loop is never idle.

import (
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

// shortLivedKeys writes keys as fast as it can, each of which expires after 50 ms.
func shortLivedKeys(b *bench) error {
	const (
		mostKeys = "Most keys at one time"
		lastKeys = "Keys at the last look"
	)
	requests := b.requests(20_000_000)
	r, err := b.compare(func(s *server) (figures, error) {
		var f figures
		done := make(chan error, 1)
		go func() {
			var err error
			f, err = s.load(requests, "-P", "100", "-c", "16", "-r", "2000000000", "SET", "k:__rand_int__", "v", "PX", "50")
			done <- err
		}()
		for most, last := int64(0), int64(0); ; {
			select {
			case err := <-done:
				if err == nil {
					f[mostKeys], f[lastKeys] = float64(most), float64(last)
				}
				return f, err
			case <-time.After(100 * time.Millisecond):
			}
			size, err := s.do("DBSIZE")
			if err != nil {
				return nil, errors.Join(err, <-done)
			}
			most, last = max(most, size.Int), size.Int
		}
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("%s keys that live for 50 ms, from 16 clients at pipeline depth 100", grouped(requests)))
	b.printTable(r, mostKeys, lastKeys, perSecond)
	return nil
}

// saveOnBusyServer compares a save on an idle server with one beside slow commands.
func saveOnBusyServer(b *bench) error {
	const (
		members  = 20_000
		timeIdle = "Time to save while idle, s"
		timeBusy = "Time to save while busy, s"
		slowdown = "Times as long"
		unions   = "SUNIONSTORE per second meanwhile"
	)
	keys := b.keys(2_000_000)
	r, err := b.compare(func(s *server) (figures, error) {
		if err := s.fill(keys); err != nil {
			return nil, err
		}
		if err := s.sendEach(members, func(i int) []string { return addMembers(i, 1) }); err != nil {
			return nil, err
		}
		f := figures{}
		save := func(figure string) error {
			start := time.Now()
			err := s.bgsave(func() error { return nil })
			f[figure] = time.Since(start).Seconds()
			return err
		}
		if err := save(timeIdle); err != nil {
			return nil, err
		}
		count, err := s.underUnions(func() error { return save(timeBusy) })
		f[slowdown], f[unions] = f[timeBusy]/f[timeIdle], float64(count)/f[timeBusy]
		return f, err
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("BGSAVE of %s keys, while four clients repeat SUNIONSTORE of %s members", grouped(keys), grouped(members)))
	b.printTable(r, timeIdle, timeBusy, slowdown, unions)
	return nil
}

// underUnions has four clients copy the set again and again during some work, and
// returns how often they did.
func (s *server) underUnions(work func() error) (int64, error) {
	var (
		stopping atomic.Bool
		count    atomic.Int64
		copying  sync.WaitGroup
		errs     [4]error
	)
	for i := range errs {
		copying.Go(func() {
			conn, err := s.dial()
			if err == nil {
				defer conn.Close()
			}
			for ; err == nil && !stopping.Load(); count.Add(1) {
				_, err = pipeline(conn, []string{"SUNIONSTORE", "copy" + strconv.Itoa(i), "set"})
			}
			errs[i] = err
		})
	}
	err := work()
	done := count.Load()
	stopping.Store(true)
	copying.Wait()
	return done, errors.Join(err, errors.Join(errs[:]...))
}

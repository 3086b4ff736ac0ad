package main

import (
	"fmt"
	"strconv"
)

// unpipelined runs GET from ever more clients, each of which waits for its reply.
func unpipelined(b *bench) error {
	keys, counts := b.keys(1_000_000), []int{1, 10, 100, 1000}
	r, err := b.compare(func(s *server) (figures, error) {
		if err := s.fill(keys); err != nil {
			return nil, err
		}
		all := figures{}
		for _, n := range counts {
			f, err := s.load(b.requests(100_000), "-t", "GET", "-c", strconv.Itoa(n), "-r", strconv.Itoa(keys))
			if err != nil {
				return nil, err
			}
			all.addAs(strconv.Itoa(n), f)
		}
		return all, nil
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("GET without a pipeline: %s keys", grouped(keys)))
	for _, figure := range []string{perSecond, perCPUSecond, p99} {
		b.printTableHead(figure)
		for _, n := range counts {
			r.printRow(grouped(n)+" clients", strconv.Itoa(n)+figure)
		}
	}
	return nil
}

// scale shows what the number of keys, and of idle clients, adds to the cost of a command.
func scale(b *bench) error {
	const idlers = 10_000 - 2*clients
	run := pipelined{"GET", 64, 2_000_000}
	over := func(keys int) namedLoad {
		return namedLoad{grouped(keys) + " keys", func(s *server) (figures, error) {
			if err := s.fill(keys); err != nil {
				return nil, err
			}
			// Each look-up moves a bucket, so this many end the rehash that the filling began.
			if _, err := s.loadWith(run, keys, keys); err != nil {
				return nil, err
			}
			return s.loadWith(run, b.requests(run.requests), keys)
		}}
	}
	few := b.keys(1_000_000)
	crowded := namedLoad{fmt.Sprintf("%s keys, %s idle clients", grouped(few), grouped(idlers)), func(s *server) (figures, error) {
		for range idlers {
			conn, err := s.dial()
			if err == nil {
				defer conn.Close()
				_, err = conn.Do("PING")
			}
			if err != nil {
				return nil, err
			}
		}
		return s.loadWith(run, b.requests(run.requests), few)
	}}
	return b.compareLoads(fmt.Sprintf("At scale: %s, %d clients", run, clients), func(*server) error { return nil },
		[]namedLoad{over(few), crowded, over(b.keys(10_000_000))})
}

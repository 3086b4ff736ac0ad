package main

import (
	"fmt"
	"strconv"
)

// scripts runs two short scripts by EVALSHA, over random keys that all exist.
func scripts(b *bench) error {
	const clients = 50
	keys := b.keys(100_000)
	var labels []string
	var results []result
	for _, load := range []struct{ depth, requests int }{{1, 300_000}, {16, 1_500_000}} {
		for _, script := range []struct{ name, source string }{
			{"Test a lock", "if redis.call('GET',KEYS[1])==ARGV[1] then return redis.call('DEL',KEYS[1]) end return 0"},
			{"Renew a lease", "redis.call('SET',KEYS[1],ARGV[1]) return redis.call('PEXPIRE',KEYS[1],600000)"},
		} {
			r, err := b.compare(func(s *server) (figures, error) {
				if err := s.fill(keys); err != nil {
					return nil, err
				}
				sha, err := s.loadScript(script.source)
				if err != nil {
					return nil, err
				}
				return s.load(b.requests(load.requests), "-P", strconv.Itoa(load.depth), "-c", strconv.Itoa(clients),
					"-r", strconv.Itoa(keys), "EVALSHA", sha, "1", "key:__rand_int__", "3f2a9c1e-77d0")
			})
			if err != nil {
				return err
			}
			labels = append(labels, fmt.Sprintf("%s, pipeline depth %d", script.name, load.depth))
			results = append(results, r)
		}
	}

	printHeading(fmt.Sprintf("EVALSHA: %s keys, %d clients", grouped(keys), clients))
	for _, figure := range []string{perSecond, perCPUSecond, p99} {
		b.printTableHead(figure)
		for i, r := range results {
			r.printRow(labels[i], figure)
		}
	}
	return nil
}

func (s *server) loadScript(source string) (sha string, err error) {
	conn, err := s.dial()
	if err != nil {
		return "", err
	}
	defer conn.Close()
	reply, err := conn.Do("SCRIPT", "LOAD", source)
	if err == nil && reply.IsError() {
		err = fmt.Errorf("SCRIPT LOAD: %s", reply.Text)
	}
	return reply.Text, err
}

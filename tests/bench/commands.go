package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A namedLoad is one row of a table of requests per CPU second.
type namedLoad struct {
	label string
	run   func(s *server) (figures, error)
}

// compareLoads runs the loads one after the other on each server, and prints their table.
func (b *bench) compareLoads(title string, prepare func(s *server) error, loads []namedLoad) error {
	r, err := b.compare(func(s *server) (figures, error) {
		if err := prepare(s); err != nil {
			return nil, err
		}
		all := figures{}
		for _, load := range loads {
			f, err := load.run(s)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", load.label, err)
			}
			all[load.label] = f[perCPUSecond]
		}
		return all, nil
	})
	if err != nil {
		return err
	}
	printHeading(title)
	b.printTableHead(perCPUSecond)
	logSums := make([]float64, len(r.rivals))
	for _, load := range loads {
		r.printRow(load.label, load.label)
		for i, rounds := range r.rivals {
			logSums[i] += math.Log(median(r.rubric, load.label) / median(rounds, load.label))
		}
	}
	fmt.Print("| Geometric mean | |")
	for _, sum := range logSums {
		fmt.Printf(" | %.2f× |", math.Exp(sum/float64(len(loads))))
	}
	fmt.Println()
	return nil
}

// otherTests runs the tests of redis-benchmark besides GET and SET, in its order.
func otherTests(b *bench) error {
	const depth = 64
	keys := b.keys(1_000_000)
	var loads []namedLoad
	builtIn := func(test string, requests int) {
		loads = append(loads, namedLoad{test, func(s *server) (figures, error) {
			return s.loadWith(pipelined{command: test, depth: depth}, b.requests(requests), keys)
		}})
	}
	for test := range strings.FieldsSeq("PING_INLINE PING_MBULK INCR LPUSH RPUSH LPOP RPOP SADD HSET SPOP ZADD ZPOPMIN") {
		builtIn(test, 1_000_000)
	}
	for _, n := range []int{100, 300, 500, 600} {
		loads = append(loads, b.commandLoad("LRANGE_"+strconv.Itoa(n), 3_000_000/n, depth, keys, "LRANGE", "long", "0", strconv.Itoa(n-1)))
	}
	builtIn("MSET", 200_000)
	return b.compareLoads(fmt.Sprintf("The other tests of redis-benchmark: pipeline depth %d, %d clients", depth, clients), func(s *server) error {
		return s.sendEach(1000, func(i int) []string { return []string{"LPUSH", "long", keyName(i)} })
	}, loads)
}

// commandLoad has redis-benchmark send a command, in which __rand_int__ is below a limit.
func (b *bench) commandLoad(label string, requests, depth, limit int, command ...string) namedLoad {
	return namedLoad{label, func(s *server) (figures, error) {
		options := []string{"-P", strconv.Itoa(depth), "-c", strconv.Itoa(clients), "-r", strconv.Itoa(limit)}
		return s.load(max(b.requests(requests), depth*clients), append(options, command...)...)
	}}
}

// applications runs what caches, sessions, queues and leaderboards send.
func applications(b *bench) error {
	const depth = 16
	keys := b.keys(100_000)
	var loads []namedLoad
	add := func(requests int, label, command string) {
		words := strings.Fields(strings.ReplaceAll(command, "#", "__rand_int__"))
		loads = append(loads, b.commandLoad(label, requests, depth, keys, words...))
	}
	add(100_000, "MGET of 10 keys", "MGET"+strings.Repeat(" key:#", 10))
	add(300_000, "SET with EX", "SET key:# value EX 1000")
	add(300_000, "EXPIRE", "EXPIRE key:# 1000")
	add(300_000, "HGET of 10 fields", "HGET hash:# field7")
	add(200_000, "HGETALL of 10 fields", "HGETALL hash:#")
	add(300_000, "HINCRBY", "HINCRBY hash:# count 1")
	add(300_000, "HGET of a large hash", "HGET hash key:#")
	add(300_000, "SISMEMBER of a large set", "SISMEMBER set key:#")
	add(200_000, "SMEMBERS of 10", "SMEMBERS set:#")
	add(200_000, "ZINCRBY in a large set", "ZINCRBY zset 1.5 key:#")
	add(200_000, "ZRANK in a large set", "ZRANK zset key:#")
	add(100_000, "ZRANGEBYSCORE of 10, with scores", "ZRANGEBYSCORE zset # +inf WITHSCORES LIMIT 0 10")
	add(200_000, "ZADD to a set of 10", "ZADD zset:# # member3")
	loads = append(loads, b.commandLoad("ZADD to a set of 100", 200_000, depth, 100, "ZADD", "board", "__rand_int__", "member:__rand_int__"))
	add(300_000, "LMOVE", "LMOVE list list LEFT RIGHT")
	add(20_000, "LINDEX in a list of 10,000", "LINDEX list 5000")
	add(200_000, "INCRBYFLOAT", "INCRBYFLOAT float:# 0.25")
	add(300_000, "SETBIT", "SETBIT bits 99999 1")
	add(300_000, "PFADD", "PFADD visitors key:#")
	add(20_000, "SCAN of 100", "SCAN 0 COUNT 100")
	loads = append(loads, namedLoad{"MULTI, INCR, EXPIRE, EXEC", func(s *server) (figures, error) {
		return s.transactions(b.requests(100_000), keys)
	}})
	for _, size := range []struct{ bytes, requests, depth int }{{10, 300_000, depth}, {1000, 200_000, depth}, {100_000, 10_000, 1}, {1_000_000, 1000, 1}} {
		for _, test := range []string{"SET", "GET"} {
			loads = append(loads, namedLoad{fmt.Sprintf("%s of %s bytes", test, grouped(size.bytes)), func(s *server) (figures, error) {
				return s.load(b.requests(size.requests), "-t", test, "-P", strconv.Itoa(size.depth), "-d", strconv.Itoa(size.bytes),
					"-r", strconv.Itoa(min(keys, 20_000_000/size.bytes)))
			}})
		}
	}
	title := fmt.Sprintf("What applications send: %s keys, pipeline depth %d (1 from 100,000 bytes on), %d clients", grouped(keys), depth, clients)
	return b.compareLoads(title, func(s *server) error { return s.fillWithEveryType(keys) }, loads)
}

func (s *server) fillWithEveryType(keys int) error {
	ten := func(command string, item func(n string) []string) func(int) []string {
		var items []string
		for n := range 10 {
			items = append(items, item(strconv.Itoa(n))...)
		}
		return func(i int) []string {
			name, prefix, _ := strings.Cut(command, " ")
			return slices.Concat([]string{name, prefix + keyName(i)[3:]}, items)
		}
	}
	for _, command := range []func(int) []string{
		ten("HSET hash", func(n string) []string { return []string{"field" + n, "value" + n} }),
		ten("SADD set", func(n string) []string { return []string{"member" + n} }),
		ten("ZADD zset", func(n string) []string { return []string{n, "member" + n} }),
		func(i int) []string { return []string{"HSET", "hash", keyName(i), "value"} },
		func(i int) []string { return []string{"SADD", "set", keyName(i)} },
		func(i int) []string { return []string{"ZADD", "zset", strconv.Itoa(i), keyName(i)} },
	} {
		if err := s.sendEach(keys, command); err != nil {
			return err
		}
	}
	if err := s.sendEach(10_000, func(i int) []string { return []string{"RPUSH", "list", keyName(i)} }); err != nil {
		return err
	}
	return s.fill(keys)
}

// transactions sends those of a rate limiter, which redis-benchmark cannot.
func (s *server) transactions(n, keys int) (figures, error) {
	rng, key := seeded(), ""
	before, after, err := s.usageAround(func() error {
		return s.sendEach(4*n, func(i int) []string {
			if i%4 == 0 {
				key = "rate" + keyName(rng.IntN(keys))
			}
			return [][]string{{"MULTI"}, {"INCR", key}, {"EXPIRE", key, "1000"}, {"EXEC"}}[i%4]
		})
	})
	return figures{perCPUSecond: float64(n) / (after.cpu - before.cpu).Seconds()}, err
}

package main

import (
	"fmt"
	"hash/crc32"
	"strconv"
	"time"
)

// memory measures the growth of the process, not what the server says it uses.
func memory(b *bench) error {
	const perItem = "Growth of the resident set, bytes per item"
	items := b.keys(1_000_000)
	printHeading(fmt.Sprintf("Memory: %s items, %d-byte names and values", grouped(items), valueSize))
	b.printTableHead(perItem)
	for _, kind := range []struct {
		label string
		add   func(name, value string) []string
	}{
		{"String", func(name, value string) []string { return []string{"SET", name, value} }},
		{"String with an expiry", func(name, value string) []string { return []string{"SET", name, value, "EX", "1000"} }},
		{"Hash of three short fields", func(name, _ string) []string {
			return []string{"HSET", name, "name", "somebody", "visits", "42", "city", "Lisbon"}
		}},
		// One length may suit the size classes of one allocator; here neither is in luck.
		{"The same with values of 1 to 16 bytes", func(name, _ string) []string {
			const letters = "abcdefghijklmnop"
			h := crc32.ChecksumIEEE([]byte(name))
			return []string{"HSET", name, "name", letters[h%16:], "visits", strconv.Itoa(int(h >> 22)), "city", letters[h>>4%16:]}
		}},
		{"Member of a large set", func(name, _ string) []string { return []string{"SADD", "set", name} }},
		{"Member of a large sorted set", func(name, _ string) []string { return []string{"ZADD", "zset", name[4:], name} }},
		{"Element of a long list", func(_, value string) []string { return []string{"RPUSH", "list", value} }},
	} {
		r, err := b.compare(func(s *server) (figures, error) {
			before, after, err := s.usageAround(func() error {
				err := s.sendEach(items, func(i int) []string { return kind.add(keyName(i), valueOf(i)) })
				time.Sleep(b.duration(time.Second)) // for either server to give back its outgrown tables
				return err
			})
			return figures{perItem: (after.resident - before.resident) / float64(items)}, err
		})
		if err != nil {
			return err
		}
		r.printRow(kind.label, perItem)
	}
	return nil
}

// defragmentation deletes nine keys in ten at random, and sees how much memory goes back.
// Debian's Redis is built without activedefrag, and runs without it.
func defragmentation(b *bench) error {
	const left = "Resident set left, % of its growth"
	keys, wait := b.keys(2_000_000), b.duration(10*time.Second)
	r, err := b.compare(func(s *server) (figures, error) {
		if _, err := s.do("CONFIG", "SET", "activedefrag", "yes"); err != nil && s.program == b.rubric {
			return nil, err
		}
		empty, full, err := s.usageAround(func() error { return s.fill(keys) })
		if err != nil {
			return nil, err
		}
		order := seeded().Perm(keys)
		_, after, err := s.usageAround(func() error {
			defer time.Sleep(wait)
			return s.sendEach(keys/10*9, func(i int) []string { return []string{"DEL", keyName(order[i])} })
		})
		return figures{left: 100 * (after.resident - empty.resident) / (full.resident - empty.resident)}, err
	}, "--active-defrag-ignore-bytes", strconv.Itoa(keys))
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("With activedefrag, %v after nine in ten of %s keys were deleted", wait, grouped(keys)))
	b.printTable(r, left)
	return nil
}

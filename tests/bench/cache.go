package main

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"
)

// shiftingSizes replaces all of a full cache with values of another size, twice.
// An allocator that cannot reuse the memory of the old size then outgrows the limit.
func shiftingSizes(b *bench) error {
	const (
		peak     = "Growth of the resident set at its peak, × the limit"
		overhead = 50 // the least that a key takes beside its value
	)
	growth := func(size int) string { return fmt.Sprintf("Growth after %d-byte values, × the limit", size) }
	held := func(size int) string { return fmt.Sprintf("Keys held with %d-byte values", size) }
	limit, sizes := b.keys(200<<20), []int{30, 900, 200}
	r, err := b.compare(func(s *server) (figures, error) {
		empty, err := s.usage()
		if err != nil {
			return nil, err
		}
		f, written := figures{}, 0
		for _, size := range sizes {
			keys, value := limit*3/2/(size+overhead), randomValues(size)
			_, after, err := s.usageAround(func() error {
				return s.sendEach(keys, func(i int) []string { return []string{"SET", keyName(written + i), value()} })
			})
			if err != nil {
				return nil, err
			}
			written += keys
			count, err := s.do("DBSIZE")
			if err != nil {
				return nil, err
			}
			f[growth(size)], f[held(size)] = (after.resident-empty.resident)/float64(limit), float64(count.Int)
		}
		highest, err := procBytes(s.Pid(), "status", "VmHWM")
		f[peak] = (highest - empty.resident) / float64(limit)
		return f, err
	}, "--maxmemory", strconv.Itoa(limit), "--maxmemory-policy", "allkeys-lru")
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("A full cache whose values change size: maxmemory %dmb, allkeys-lru", limit>>20))
	b.printTable(r, growth(sizes[0]), growth(sizes[1]), growth(sizes[2]), peak, held(sizes[0]), held(sizes[1]), held(sizes[2]))
	return nil
}

const (
	cachedValueSize = 200
	// Idle times are kept in seconds, so a hit rate depends on the rate of requests.
	readsPerSecond = 150_000
	hits           = "Hit rate, %"
	readRate       = "Reads per second"
)

// hitRate reads keys of Zipf's distribution, and stores each one that is missing.
func hitRate(b *bench) error {
	limit, keys := b.keys(30<<20), b.keys(2_000_000)
	printHeading(fmt.Sprintf("Hit rate: %s keys by Zipf's law, %d-byte values, maxmemory %dmb", grouped(keys), cachedValueSize, limit>>20))
	for _, policy := range []string{"allkeys-lru", "allkeys-lfu"} {
		r, err := b.compare(func(s *server) (figures, error) {
			zipf, reads := rand.NewZipf(seeded(), 1.01, 1, uint64(keys-1)), b.requests(700_000)
			if _, err := s.readThrough(zipf, reads); err != nil { // to fill the cache
				return nil, err
			}
			return s.readThrough(zipf, reads)
		}, "--maxmemory", strconv.Itoa(limit), "--maxmemory-policy", policy)
		if err != nil {
			return err
		}
		b.printTableHead(policy)
		r.printRow(hits, hits)
		r.printRow(readRate, readRate)
	}
	return nil
}

func (s *server) readThrough(zipf *rand.Zipf, reads int) (figures, error) {
	value, gets, missed := randomValues(cachedValueSize), make([][]string, batchSize), 0
	p := pace{start: time.Now(), perSecond: readsPerSecond}
	for p.sent < reads {
		p.wait(len(gets))
		for i := range gets {
			gets[i] = []string{"GET", keyName(int(zipf.Uint64()))}
		}
		replies, err := pipeline(s.conn, gets...)
		if err != nil {
			return nil, err
		}
		var sets [][]string
		for i, reply := range replies {
			if reply.Nil {
				sets = append(sets, []string{"SET", gets[i][1], value()})
			}
		}
		if _, err := pipeline(s.conn, sets...); err != nil {
			return nil, err
		}
		missed += len(sets)
	}
	return figures{hits: 100 - 100*float64(missed)/float64(p.sent), readRate: p.achieved()}, nil
}

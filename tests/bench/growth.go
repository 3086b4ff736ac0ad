package main

import (
	"fmt"
	"time"
)

// growth looks for pauses, from rehashing or a garbage collector, while the
// keyspace grows. The worst PING of an idle server shows the machine's own noise.
func growth(b *bench) error {
	const (
		worstGrowing = "Worst PING while growing, ms"
		seconds      = "Time to grow, s"
	)
	keys := b.keys(10_000_000)
	r, err := b.compare(func(s *server) (figures, error) {
		resting, err := s.worstPing(pause(b.duration(3 * time.Second)))
		if err != nil {
			return nil, err
		}
		start := time.Now()
		growing, err := s.worstPing(func() error { return s.fill(keys) })
		return figures{
			worstGrowing: milliseconds(growing),
			worstAtRest:  milliseconds(resting),
			seconds:      time.Since(start).Seconds(),
		}, err
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("Growing to %s keys", grouped(keys)))
	b.printTable(r, worstGrowing, worstAtRest, seconds)
	return nil
}

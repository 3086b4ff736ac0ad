package main

import "fmt"

// memory measures the growth of the process, not what the server says it uses.
func memory(b *bench) error {
	const perKey = "Growth of the resident set, bytes per key"
	keys := b.keys(1_000_000)
	r, err := b.compare(func(s *server) (figures, error) {
		before, after, err := s.usageAround(func() error { return s.fill(keys) })
		return figures{perKey: (after.resident - before.resident) / float64(keys)}, err
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("Memory: %s keys, %d-byte names and values", grouped(keys), valueSize))
	r.printTable(perKey)
	return nil
}

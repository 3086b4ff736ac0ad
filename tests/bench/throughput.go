package main

import (
	"fmt"
	"strconv"
)

// throughput runs GET and SET over random keys, all of which exist.
func throughput(b *bench) error {
	const clients = 50
	keys := b.keys(1_000_000)
	var labels []string
	var results []result
	// Deeper pipelines get more requests, so that each run lasts some seconds.
	for _, load := range []struct{ depth, requests int }{{1, 300_000}, {16, 3_000_000}, {64, 5_000_000}} {
		for _, command := range []string{"GET", "SET"} {
			r, err := b.compare(func(s *server) (figures, error) {
				if err := s.fill(keys); err != nil {
					return nil, err
				}
				return s.load(b.requests(load.requests), "-t", command, "-P", strconv.Itoa(load.depth),
					"-c", strconv.Itoa(clients), "-r", strconv.Itoa(keys), "-d", strconv.Itoa(valueSize))
			})
			if err != nil {
				return err
			}
			labels = append(labels, fmt.Sprintf("%s, pipeline depth %d", command, load.depth))
			results = append(results, r)
		}
	}

	printHeading(fmt.Sprintf("Throughput: %s keys, %d-byte values, %d clients", grouped(keys), valueSize, clients))
	for _, figure := range []string{perSecond, perCPUSecond, p99, clientBusy} {
		printTableHead(figure)
		for i, r := range results {
			r.printRow(labels[i], figure)
		}
	}
	return nil
}

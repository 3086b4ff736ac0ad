package main

import (
	"fmt"
	"time"
)

// idle measures an empty server with one silent client.
func idle(b *bench) error {
	const (
		resident = "Resident set, MB"
		cpu      = "CPU, ms per second"
	)
	period := b.duration(5 * time.Second)
	r, err := b.compare(func(s *server) (figures, error) {
		time.Sleep(period / 5) // let the last work of start-up pass
		before, after, err := s.usageAround(pause(period))
		return figures{
			resident: after.resident / (1 << 20),
			cpu:      milliseconds(after.cpu-before.cpu) / period.Seconds(),
		}, err
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("Idle for %v", period))
	b.printTable(r, resident, cpu)
	return nil
}

// pause returns work that consists of waiting.
func pause(period time.Duration) func() error {
	return func() error {
		time.Sleep(period)
		return nil
	}
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

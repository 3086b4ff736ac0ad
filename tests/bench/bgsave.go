package main

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	savedValueSize  = 100
	writesPerSecond = 50_000

	extraMemory = "Extra memory of server and child at the peak, % of PSS"
	worstSaving = "Worst PING while saving, ms"
	worstAtRest = "Worst PING while idle beforehand, ms"
	timeToSave  = "Time to save, s"
	writeRate   = "Writes per second meanwhile"
	timeToLoad  = "Time to start from the file, s"
)

// backgroundSave measures BGSAVE under random writes, and a start from its file.
func backgroundSave(b *bench) error {
	keys := b.keys(4_000_000)
	r, err := b.compare(func(s *server) (figures, error) {
		f, value := figures{}, randomValues(savedValueSize)
		err := s.sendEach(keys, func(i int) []string { return []string{"SET", keyName(i), value()} })
		if err != nil {
			return nil, err
		}
		if err := s.notePing(f, worstAtRest, pause(b.duration(2*time.Second))); err != nil {
			return nil, err
		}
		// Reading PSS locks a process's mappings, so memory gets a save of its own.
		if _, err := s.underWrites(keys, savedValueSize, func() error { return s.noteExtraMemory(f) }); err != nil {
			return nil, err
		}
		f[writeRate], err = s.underWrites(keys, savedValueSize, func() error { return s.noteSave(f) })
		if err != nil {
			return nil, err
		}
		return f, s.noteLoad(f, keys)
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("BGSAVE: %s keys, %d-byte values, %s random writes per second",
		grouped(keys), savedValueSize, grouped(writesPerSecond)))
	b.printTable(r, extraMemory, worstSaving, worstAtRest, timeToSave, writeRate, timeToLoad)
	return nil
}

// underWrites overwrites random keys during some work, and returns the rate it reached.
func (s *server) underWrites(keys, size int, work func() error) (rate float64, err error) {
	rng, value := seeded(), randomValues(size)
	return s.underLoad(func() []string { return []string{"SET", keyName(rng.IntN(keys)), value()} }, work)
}

// underLoad sends writesPerSecond commands during some work, and returns the rate it reached.
func (s *server) underLoad(next func() []string, work func() error) (rate float64, err error) {
	conn, err := s.dial()
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	batch := make([][]string, 50)
	done := make(chan error, 1)
	go func() { done <- work() }()

	for p := (pace{start: time.Now(), perSecond: writesPerSecond}); ; {
		p.wait(len(batch))
		for i := range batch {
			batch[i] = next()
		}
		if _, err := pipeline(conn, batch...); err != nil {
			return 0, errors.Join(err, <-done)
		}
		select {
		case err := <-done:
			return p.achieved(), err
		default:
		}
	}
}

// bgsave runs a save to its end, and calls watch at intervals meanwhile.
func (s *server) bgsave(watch func() error) error {
	if _, err := s.do("BGSAVE"); err != nil {
		return err
	}
	return await("the save", func() (bool, error) {
		info, err := s.do("INFO", "persistence")
		switch {
		case err != nil:
			return false, err
		case strings.Contains(info.Text, "rdb_bgsave_in_progress:1"):
			return false, watch()
		case !strings.Contains(info.Text, "rdb_last_bgsave_status:ok"):
			return false, errors.New("the save failed")
		default:
			return true, nil
		}
	})
}

func (s *server) noteSave(f figures) error {
	start := time.Now()
	err := s.notePing(f, worstSaving, func() error { return s.bgsave(func() error { return nil }) })
	f[timeToSave] = time.Since(start).Seconds()
	return err
}

func (s *server) noteExtraMemory(f figures) error {
	before, err := procBytes(s.Pid(), "smaps_rollup", "Pss")
	if err != nil {
		return err
	}
	return s.bgsave(func() error {
		now, err := s.memoryWithChild()
		f[extraMemory] = max(f[extraMemory], 100*(now-before)/before)
		return err
	})
}

// memoryWithChild adds up proportional set sizes, in which a page that a forked child
// shares with its parent counts once. It then rests, so as not to be a load itself.
func (s *server) memoryWithChild() (float64, error) {
	defer time.Sleep(50 * time.Millisecond)
	pid := 0
	if match := regexp.MustCompile(`(?s).*started by pid (\d+)`).FindStringSubmatch(s.Log()); match != nil {
		pid, _ = strconv.Atoi(match[1])
	}
	// In this order, pages that an exiting child hands back are not counted twice.
	parent, err := procBytes(s.Pid(), "smaps_rollup", "Pss")
	child, _ := procBytes(pid, "smaps_rollup", "Pss") // 0 unless it is running
	return parent + child, err
}

func (s *server) noteLoad(f figures, keys int) error {
	s.kill()
	start := time.Now()
	if err := s.start(); err != nil {
		return err
	}
	f[timeToLoad] = time.Since(start).Seconds()
	size, err := s.do("DBSIZE")
	if err == nil && size.Int != int64(keys) {
		err = fmt.Errorf("%d keys of %d were loaded", size.Int, keys)
	}
	return err
}

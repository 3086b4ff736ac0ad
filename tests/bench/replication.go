package main

import (
	"errors"
	"fmt"
	"strconv"
	"time"
)

// withReplica starts a second server of the same kind on the client's core, for some work.
func (b *bench) withReplica(master *server, work func(replica *server) (figures, error)) (figures, error) {
	beside := *b
	beside.serverCore = strconv.Itoa(b.clientCore)
	return beside.turn(master.program, nil, work)
}

// follow returns when the replica is in sync, and calls watch at intervals meanwhile.
func (s *server) follow(master *server, watch func() error) error {
	if _, err := s.do("REPLICAOF", "127.0.0.1", master.port.String()); err != nil {
		return err
	}
	return await("the full sync", func() (bool, error) {
		role, err := s.do("ROLE")
		if err != nil || role.Elems[3].Text == "connected" {
			return true, err
		}
		return false, watch()
	})
}

// replication measures a full sync under writes, and SET with a replica attached.
func replication(b *bench) error {
	const (
		timeToSync = "Time until the replica is in sync, s"
		extra      = "Extra memory of master and child at the peak, less its output, % of PSS"
	)
	keys, run := b.keys(1_000_000), pipelined{"SET", 16, 1_500_000}
	r, err := b.compare(func(s *server) (figures, error) {
		if err := s.fill(keys); err != nil {
			return nil, err
		}
		synced := figures{}
		sync := func(replica *server, watch func() error) error {
			_, err := s.underWrites(keys, valueSize, func() error { return replica.follow(s, watch) })
			return err
		}
		// Reading PSS locks a process's mappings, so memory gets a sync of its own.
		if _, err := b.withReplica(s, func(replica *server) (figures, error) {
			before, err := procBytes(s.Pid(), "smaps_rollup", "Pss")
			return nil, errors.Join(err, sync(replica, func() error {
				now, err := s.memoryWithChild()
				output, err2 := s.info("memory", "mem_total_replication_buffers")
				synced[extra] = max(synced[extra], 100*(now-output-before)/before)
				return errors.Join(err, err2)
			}))
		}); err != nil {
			return nil, err
		}
		return b.withReplica(s, func(replica *server) (figures, error) {
			start := time.Now()
			if err := sync(replica, func() error { return nil }); err != nil {
				return nil, err
			}
			took := time.Since(start)
			f, err := s.loadWith(run, b.requests(run.requests), keys)
			if err != nil {
				return nil, err
			}
			if syncs, err := s.info("stats", "sync_full"); syncs != 2 {
				return nil, errors.Join(err, errors.New("the replica was dropped"))
			}
			f[extra], f[timeToSync] = synced[extra], took.Seconds()
			return f, nil
		})
	}, "--repl-diskless-sync-delay", "0")
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("A full sync: %s keys, %s random writes per second", grouped(keys), grouped(writesPerSecond)))
	b.printTable(r, timeToSync, extra)
	printHeading(fmt.Sprintf("With one replica, on the load's core: %s, %d clients", run, clients))
	b.printTable(r, perSecond, perCPUSecond)
	return nil
}

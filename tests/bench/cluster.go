package main

import (
	"fmt"
	"os/exec"
	"strings"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// compareNodes is compare for a cluster of one node, which has all slots.
func (b *bench) compareNodes(measure func(s *server, bus *harness.Port) (figures, error)) (result, error) {
	bus, err := harness.ReservePort()
	if err != nil {
		return result{}, err
	}
	defer bus.Close()
	return b.compare(func(s *server) (figures, error) {
		if _, err := s.do("CLUSTER", "ADDSLOTSRANGE", "0", "16383"); err != nil {
			return nil, err
		}
		if err := s.awaitCluster(1); err != nil {
			return nil, err
		}
		return measure(s, bus)
	}, "--cluster-enabled", "yes", "--cluster-port", bus.String())
}

func (s *server) awaitCluster(nodes int) error {
	return await("the cluster", func() (bool, error) {
		reply, err := s.do("CLUSTER", "INFO")
		return strings.Contains(reply.Text, "cluster_state:ok") && strings.Contains(reply.Text, fmt.Sprintf("known_nodes:%d\r", nodes)), err
	})
}

// clusterMode measures what routing costs a request, and the index of slots a key.
func clusterMode(b *bench) error {
	const perKey = "Growth of the resident set, bytes per key"
	keys, runs := b.keys(1_000_000), []pipelined{{"GET", 64, 2_500_000}, {"SET", 64, 2_500_000}}
	r, err := b.compareNodes(func(s *server, _ *harness.Port) (figures, error) {
		before, after, err := s.usageAround(func() error {
			defer time.Sleep(b.duration(time.Second)) // for either server to give back its outgrown tables
			return s.fill(keys)
		})
		if err != nil {
			return nil, err
		}
		f, err := b.runAll(s, runs, keys, nil)
		if err == nil {
			f[perKey] = (after.resident - before.resident) / float64(keys)
		}
		return f, err
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("In cluster mode: %s keys, %d-byte values, %d clients", grouped(keys), valueSize, clients))
	b.printTableHead(perCPUSecond)
	for _, run := range runs {
		r.printRow(run.String(), run.String()+perCPUSecond)
	}
	b.printTable(r, perKey)
	return nil
}

// reshard has redis-cli move slots between two nodes of one kind, which share a core.
func reshard(b *bench) error {
	const took = "Time, ms"
	keys, slots := b.keys(1_000_000), b.requests(1000)
	r, err := b.compareNodes(func(source *server, sourceBus *harness.Port) (figures, error) {
		bus, err := harness.ReservePort()
		if err != nil {
			return nil, err
		}
		defer bus.Close()
		g := &group{master: source}
		defer g.close()
		if err := g.add(&g.replicas, "save \"\"\ncluster-enabled yes\ncluster-port "+bus.String()); err != nil {
			return nil, err
		}
		target := g.replicas[0]
		replies, err := pipeline(target.conn,
			[]string{"CLUSTER", "MYID"}, []string{"CLUSTER", "MEET", "127.0.0.1", source.port.String(), sourceBus.String()})
		if err == nil {
			err = source.fill(keys)
		}
		for _, s := range []*server{source, target} {
			if err == nil {
				err = s.awaitCluster(2)
			}
		}
		if err != nil {
			return nil, err
		}
		start := time.Now()
		cmd := exec.Command("redis-cli", "--cluster", "reshard", source.port.Addr(), "--cluster-yes",
			"--cluster-from", "all", "--cluster-to", replies[0].Text, "--cluster-slots", fmt.Sprint(slots))
		if out, err := cmd.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("%s: %w\n%s", cmd, err, out[max(len(out)-1000, 0):])
		}
		return figures{took: milliseconds(time.Since(start))}, nil
	})
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("Moving %s slots of a node with %s keys", grouped(slots), grouped(keys)))
	b.printTable(r, took)
	return nil
}

package core

import (
	"flag"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/distributed/simulation"
)

var (
	schedules = flag.Uint64("schedules", 60, "how many schedules to simulate")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first schedule")
)

const (
	stormLength = 30 * time.Second
	// Once all is healed, agreement must come within settleLimit and last for calm.
	settleLimit = 5 * time.Minute
	calm        = 12 * time.Second
)

// simulate runs one schedule: a storm of faults, and then a network that works.
func simulate(seed uint64, tamper func(*MasterState)) *deployment {
	w := simulation.NewWorld(seed)
	sentinels := 3 + w.Random.IntN(3)
	settings := Settings{
		Quorum: 1 + w.Random.IntN(sentinels), ParallelSyncs: 1 + w.Random.IntN(2),
		DownAfter: 500 + Millis(w.Random.IntN(1500)), FailoverTimeout: 1500 + Millis(w.Random.IntN(4000)),
	}
	d := deploy(w, 2+w.Random.IntN(3), sentinels, settings)
	d.tamper = tamper
	// A vote is most at risk just after it was given.
	d.onVote = func(h *modelHost) {
		if d.Chance(0.2) {
			h.After(0, func() { d.restart(h.node, h.start, 100*time.Millisecond) })
		}
	}
	for end := d.Now() + stormLength; d.Now() < end; d.Run(d.Between(0, 3*time.Second)) {
		d.strike()
	}
	d.heal()
	d.settle()
	return d
}

// strike brings about one fault, or the end of one.
func (d *deployment) strike() {
	h, server := d.hosts[d.Random.IntN(len(d.hosts))], d.servers[d.Random.IntN(len(d.servers))]
	switch d.Random.IntN(12) {
	case 0, 1, 2:
		believed := d.serverAt(h.group().current().addr.Host)
		d.restart(believed.node, believed.start, 15*time.Second)
	case 3:
		d.restart(server.node, server.start, 5*time.Second)
	case 4:
		d.restart(h.node, h.start, 5*time.Second)
	case 5:
		d.network.Heal()
		d.network.Partition(d.someNodes()...)
	case 6:
		for _, to := range d.someNodes() {
			d.network.Cut(h.node, to)
		}
	case 7:
		d.network.Heal()
	case 8, 9:
		d.network.Weather = simulation.Weather{
			MaxDelay: d.Between(0, 600*time.Millisecond), Loss: 0.2 * d.Random.Float64(), Resets: 0.3 * d.Random.Float64(),
		}
	case 10:
		h.skew += d.Between(-time.Second, time.Second) * time.Duration([]int{1, 5, 3600}[d.Random.IntN(3)])
	case 11:
		h.diskFull = true
		d.After(d.Between(0, 8*time.Second), func() { h.diskFull = false })
	}
}

func (d *deployment) someNodes() (some []*node) {
	for _, m := range d.servers {
		some = append(some, m.node)
	}
	for _, h := range d.hosts {
		some = append(some, h.node)
	}
	d.Random.Shuffle(len(some), func(i, j int) { some[i], some[j] = some[j], some[i] })
	return some[:1+d.Random.IntN(len(some)-1)]
}

func (d *deployment) restart(n *node, start func(), longest time.Duration) {
	if !n.Running() {
		return
	}
	if d.Chance(0.5) {
		n.Kill()
	} else {
		n.PowerOff()
	}
	d.After(d.Between(0, longest), start)
}

// heal ends the storm, and waits for all that is down to be back.
func (d *deployment) heal() {
	d.onVote = nil
	d.network.Heal()
	d.network.Weather = simulation.Weather{MaxDelay: 5 * time.Millisecond}
	d.RunUntil(time.Minute, time.Second, func() bool {
		return find(d.servers, func(m *modelServer) bool { return !m.Running() }) == nil &&
			find(d.hosts, func(h *modelHost) bool { return !h.Running() || h.diskFull }) == nil
	})
}

func (d *deployment) settle() {
	var last *modelServer
	since := d.Now()
	settled := d.RunUntil(settleLimit, 500*time.Millisecond, func() bool {
		if now := d.agreed(); now != last || now == nil {
			last, since = now, d.Now()
		}
		return d.Now()-since >= calm
	})
	if !settled {
		d.violation("no agreed master")
	}
}

func TestSimulation(t *testing.T) {
	const shards = 8
	var elections, votes atomic.Int64
	t.Cleanup(func() {
		t.Logf("%d schedules from seed %d: %d votes, %d leaders", *schedules, *firstSeed, votes.Load(), elections.Load())
		if *schedules >= 20 && elections.Load() < int64(*schedules/2) {
			t.Error("the storms cause too few elections to show anything")
		}
	})
	for shard := range uint64(shards) {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			for i := shard; i < *schedules; i += shards {
				d := simulate(*firstSeed+i, nil)
				if *schedules == 1 {
					t.Log("\n" + d.transcript())
				}
				if d.broken != nil {
					t.Fatalf("%v\nreplay: make simulate-sentinel SEED=%d SCHEDULES=1", d.broken, *firstSeed+i)
				}
				elections.Add(int64(len(d.leaders)))
				votes.Add(int64(len(d.votes)))
			}
		})
	}
}

func TestSimulationReplaysFromItsSeed(t *testing.T) {
	if first, second := simulate(7, nil), simulate(7, nil); first.transcript() != second.transcript() {
		t.Error("two runs of one seed differ")
	}
}

func TestSimulationCatchesPlantedFaults(t *testing.T) {
	for _, fault := range []struct {
		name    string
		tamper  func(*MasterState)
		symptom string
	}{
		{"the vote is not saved", func(m *MasterState) { m.LeaderEpoch = 0 }, "two votes"},
		{"the peers are not saved", func(m *MasterState) { m.Peers = nil }, "two leaders"},
		{"the config epoch is not saved", func(m *MasterState) { m.ConfigEpoch = 0 }, "two masters"},
	} {
		t.Run(fault.name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(2000) {
				if err := simulate(seed, fault.tamper).broken; err != nil && strings.Contains(err.Error(), fault.symptom) {
					t.Logf("seed %d, %v", seed, err)
					return
				}
			}
			t.Errorf("no schedule showed %s", fault.symptom)
		})
	}
}

package core

import (
	"flag"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/distributed/simulation"
)

var (
	schedules = flag.Uint64("schedules", 24, "how many schedules to simulate")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first schedule")
	largest   = flag.Int("nodes", 10, "the largest cluster to measure: 10, 100 or 1000")
)

const (
	stormLength = 25 * time.Second
	settleLimit = 2 * time.Minute
)

// simulate runs one schedule: a storm of faults, and then a network that works.
func simulate(seed uint64, prepare func(*deployment)) *deployment {
	d := newDeployment(seed, 0)
	d.settings.NodeTimeout = 1000 + Millis(d.Random.IntN(1500))
	// A takeover picks its epoch alone, so it may well pick another's. Schedules
	// that have them must end in agreement all the same.
	takeovers := seed%4 == 0
	d.checkClaims = !takeovers
	// A vote is most at risk just after it was given.
	d.onVote = func(h *modelHost) {
		if d.Chance(0.2) {
			h.machine.After(d.Between(0, 50*time.Millisecond), func() { d.restart(h, 100*time.Millisecond) })
		}
	}
	prepare(d)
	masters := 3 + d.Random.IntN(2)
	d.deploy(masters, 2*masters+d.Random.IntN(4))
	for d.Now() < stormLength {
		d.Run(d.Between(0, 3*time.Second))
		d.strike(takeovers)
	}
	d.heal()
	// Agreement counts only once what the storm has set going is over.
	if !d.await(settleLimit, func() bool { return d.agreed() && !d.await(3*time.Second, func() bool { return !d.agreed() }) }) {
		d.violate("no agreement after the network healed")
	}
	return d
}

// strike brings about one fault, or the end of one.
func (d *deployment) strike(takeovers bool) {
	h := d.hosts[d.Random.IntN(len(d.hosts))]
	switch d.Random.IntN(12) {
	case 0, 1, 2:
		d.restart(d.byName[h.myself.Shard().addr.IP], 15*time.Second)
	case 3:
		d.restart(h, 5*time.Second)
	case 4:
		d.network.Heal()
		d.network.Partition(d.someMachines()...)
	case 5:
		for _, to := range d.someMachines() {
			d.network.Cut(h.machine, to)
		}
	case 6:
		d.network.Heal()
	case 7, 8:
		d.network.Weather = simulation.Weather{
			MaxDelay: d.Between(0, 500*time.Millisecond), Loss: 0.15 * d.Random.Float64(), Resets: 0.3 * d.Random.Float64(),
		}
	case 9, 10:
		mode := FailoverMode(d.Random.IntN(2))
		if takeovers {
			mode++
		}
		h.input(func() { _ = h.Failover(mode) }) // a master refuses
	case 11:
		h.diskFull = true
		d.After(d.Between(0, 8*time.Second), func() { h.diskFull = false })
	}
}

func (d *deployment) restart(h *modelHost, within time.Duration) {
	if d.Chance(0.5) {
		h.machine.Kill()
	} else {
		h.powerOff()
	}
	d.After(d.Between(0, within), h.start)
}

func (d *deployment) someMachines() (some []*simulation.Node[*bus.Packet]) {
	for _, i := range d.Random.Perm(len(d.hosts))[:1+d.Random.IntN(len(d.hosts)-1)] {
		some = append(some, d.hosts[i].machine)
	}
	return some
}

func (d *deployment) heal() {
	d.network.Heal()
	d.network.Weather, d.onVote = simulation.Weather{}, nil
	for _, h := range d.hosts {
		h.diskFull = false
		h.start()
	}
}

func TestSimulation(t *testing.T) {
	t.Parallel()
	won := 0
	for seed := *firstSeed; seed < *firstSeed+*schedules; seed++ {
		d := simulate(seed, func(*deployment) {})
		if len(d.violations) > 0 {
			t.Errorf("seed %d: %s", seed, d.violations[0])
		}
		if *schedules == 1 {
			t.Logf("%s", d.dump())
		}
		won += strings.Count(strings.Join(d.transcript, "\n"), "election won")
	}
	t.Logf("%d schedules, %d elections won", *schedules, won)
	if uint64(won) < *schedules/2 {
		t.Error("the storms were too mild to prove anything")
	}
}

func TestSchedulesThatOnceFailed(t *testing.T) {
	t.Parallel()
	for _, seed := range []uint64{2515, 3170} { // a connection that never opened, and a PING lost to a full disk
		if d := simulate(seed, func(*deployment) {}); len(d.violations) > 0 {
			t.Errorf("seed %d: %s", seed, d.violations[0])
		}
	}
}

func TestSchedulesReplay(t *testing.T) {
	t.Parallel()
	first, second := simulate(7, func(*deployment) {}), simulate(7, func(*deployment) {})
	if !slices.Equal(first.dump(), second.dump()) {
		t.Error("one seed gave two histories")
	}
}

func TestSimulationCatchesPlantedFaults(t *testing.T) {
	t.Parallel()
	for symptom, plant := range map[string]func(*deployment){
		"two owners": func(d *deployment) { // masters forget their votes
			d.checkVotes = false
			d.tamper = func(c *Cluster) {
				c.lastVoteEpoch = 0
				for _, n := range c.nodes {
					n.votedAt = 0
				}
			}
		},
		"before it was synced": func(d *deployment) { // nodes leave out the fsync
			d.tamper = func(c *Cluster) {
				if c.lastVoteEpoch != 0 {
					c.outbox.unsaved = min(c.outbox.unsaved, written)
				}
			}
		},
	} {
		const limit = 500
		seed := uint64(1)
		for seed <= limit && !strings.Contains(strings.Join(simulate(seed, plant).violations, "\n"), symptom) {
			seed++
		}
		if seed > limit {
			t.Errorf("no schedule showed %q", symptom)
		}
		t.Logf("%q showed in schedule %d", symptom, seed)
	}
}

// TestScale measures gossip and a failover with the default node timeout.
func TestScale(t *testing.T) {
	t.Parallel()
	const timeout, window = 15_000, 15 * time.Second
	for nodes := 10; nodes <= *largest; nodes *= 10 {
		d := newDeployment(1, timeout)
		d.diskless, d.checkVotes, d.firstTick = true, false, 5*time.Second
		d.network.MaxDelay = time.Millisecond
		d.deploy(nodes/2, nodes).Run(20 * time.Second)
		d.packets, d.bytes = 0, 0
		d.Run(window)
		share := window.Seconds() * float64(nodes)
		packets, bytes := float64(d.packets)/share, float64(d.bytes)/share

		victim, heir, start := d.hosts[0], d.hosts[nodes/2].myself.id, d.Now()
		victim.powerOff()
		if !d.await(time.Minute, func() bool {
			return !slices.ContainsFunc(d.hosts[1:], func(h *modelHost) bool { return h.Owner(0).id != heir || !h.OK() })
		}) || len(d.violations) > 0 {
			t.Fatalf("%d nodes: no clean failover: %v", nodes, d.violations)
		}
		t.Logf("%d nodes: each sends %.1f packets and %.1f KB a second; a failover takes %v", nodes, packets, bytes/1000, d.Now()-start)
	}
}

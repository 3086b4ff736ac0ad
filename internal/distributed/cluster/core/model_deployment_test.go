package core

import (
	"fmt"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/distributed/simulation"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// A deployment is a simulated cluster, and the judge of what happens in it.
type deployment struct {
	*simulation.World
	network  *simulation.Network[*bus.Packet]
	settings Settings
	hosts    []*modelHost
	byName   map[string]*modelHost

	firstTick time.Duration // the nodes start within this time
	diskless  bool          // keep no file and no log, for a very large cluster
	tamper    func(*Cluster)
	onVote    func(*modelHost)

	checkVotes, checkClaims bool
	claims                  map[uint64]map[*modelHost]slot.Set // all that were ever made, by epoch
	violations, transcript  []string
	packets, bytes          int
}

func newDeployment(seed uint64, nodeTimeout Millis) *deployment {
	w := simulation.NewWorld(seed)
	return &deployment{
		World: w, network: simulation.NewNetwork[*bus.Packet](w), byName: map[string]*modelHost{},
		settings:  Settings{NodeTimeout: nodeTimeout, RequireFullCoverage: true, AllowMigration: true, MigrationBarrier: 1},
		firstTick: 100 * time.Millisecond, checkVotes: true, checkClaims: true,
		claims: map[uint64]map[*modelHost]slot.Set{},
	}
}

func (d *deployment) clock() Millis { return 1_700_000_000_000 + Millis(d.Now().Milliseconds()) }

func (d *deployment) addHost() *modelHost {
	h := &modelHost{d: d, machine: d.network.AddNode(), name: fmt.Sprint("node", len(d.hosts)), keys: map[int]int{}}
	d.hosts, d.byName[h.name] = append(d.hosts, h), h
	return h
}

func idOf(i int) string { return fmt.Sprintf("%040d", i) }

func shareOf(i, masters int) slot.Range {
	return slot.Range{First: i * slot.Count / masters, Last: (i+1)*slot.Count/masters - 1}
}

// deploy starts a cluster that was formed before. Node i follows node i % masters.
func (d *deployment) deploy(masters, nodes int) *deployment {
	for range nodes {
		d.addHost()
	}
	for me, h := range d.hosts {
		for _, i := range d.Random.Perm(nodes) {
			flags := ""
			if i == me {
				flags = "myself,"
			}
			h.written = fmt.Appendf(h.written, "%s node%d:6379@16379 %s", idOf(i), i, flags)
			if i < masters {
				h.written = fmt.Appendf(h.written, "master - 0 0 %d connected %v\n", i+1, shareOf(i, masters))
			} else {
				h.written = fmt.Appendf(h.written, "slave %s 0 0 0 connected\n", idOf(i%masters))
			}
		}
		h.written = fmt.Appendf(h.written, "vars currentEpoch %d lastVoteEpoch 0\n", masters)
		h.start()
	}
	return d
}

func (d *deployment) violate(format string, args ...any) {
	d.violations = append(d.violations, fmt.Sprintf(format, args...))
}

// noteClaim checks that no other node has ever held one of this node's slots in
// the same epoch.
func (d *deployment) noteClaim(h *modelHost) {
	me := h.myself
	if !d.checkClaims || len(me.slots) == 0 || h.cannotSave() {
		return
	}
	if d.claims[me.configEpoch] == nil {
		d.claims[me.configEpoch] = map[*modelHost]slot.Set{}
	}
	claims := d.claims[me.configEpoch]
	for other, slots := range claims {
		if other != h && !slices.Equal(slots.Without(me.slots), slots) {
			d.violate("two owners in epoch %d: %s and %s", me.configEpoch, other.name, h.name)
		}
	}
	claims[h] = claims[h].With(me.slots)
}

// agreed reports whether all running nodes hold the cluster to be up, and see
// each other as each sees itself.
func (d *deployment) agreed() bool {
	running := slices.DeleteFunc(slices.Clone(d.hosts), func(h *modelHost) bool { return !h.machine.Running() })
	covered := 0
	for _, h := range running {
		me := h.myself
		covered += me.slots.Len()
		if !h.OK() || len(h.nodes) != len(d.hosts) || me.Is(bus.Replica) && (me.master == nil || !me.master.isVoter()) {
			return false
		}
		for _, other := range running {
			seen := other.byID[me.id]
			if seen == nil || !seen.reachable() || seen.Shard().id != me.Shard().id ||
				seen.ConfigEpoch() != me.ConfigEpoch() || !slices.Equal(seen.slots, me.slots) {
				return false
			}
		}
	}
	return covered == slot.Count
}

func (d *deployment) await(limit time.Duration, holds func() bool) bool {
	return d.RunUntil(limit, 100*time.Millisecond, holds)
}

// dump returns what happened, and each node's view.
func (d *deployment) dump() (text []byte) {
	for _, line := range d.transcript {
		text = fmt.Appendln(text, line)
	}
	for _, h := range d.hosts {
		text = h.appendState(fmt.Appendln(text, h.name, h.State()))
	}
	return text
}

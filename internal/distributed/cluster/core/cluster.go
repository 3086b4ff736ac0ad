// Package core makes the decisions of a cluster node (chapter 17). It is a state
// machine with no I/O, clock or randomness of its own, so a simulation can drive
// it.
//
//	SetClock, Tick, Accepted,    ┌─────────┐           Save, then Connect, Send,
//	Connected, Disconnected,  ──▶│ Cluster │── Flush ─▶ Close, Follow and the
//	Received, the operations     └─────────┘           other methods of a Host
//
// The files follow the chapter:
//
//	17.1 nodes       node, link, handshake, membership, forget, describe, restore
//	17.2 slots       slots, epoch
//	17.3 commands    health, and Route in reshard
//	17.4 resharding  reshard
//	17.6 failover    replica, failure, election, vote, manual
//	17.7 messages    message, gossip, profile
package core

import (
	"math/rand/v2"
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// Millis is a duration or a Unix time, in milliseconds. As a time, 0 means never.
type Millis int64

// TickPeriod is how often Tick is to be called.
const TickPeriod Millis = 100

// Settings are what the configuration says about the node.
type Settings struct {
	Addr     bus.Addr // if the IP is empty, the node learns its own IP from its peers
	Hostname string
	TLS      bool        // tls-cluster
	Profile  bus.Profile // but for the shard ID, which is part of the state

	NodeTimeout         Millis
	MaxDataAge          Millis // a replica with older data starts no election; 0 is no limit
	NoFailover          bool
	RequireFullCoverage bool
	AllowMigration      bool
	MigrationBarrier    int
	Founding            bool // all nodes start together, so none need wait for news of a failover

	ManualTimeout Millis // how long a manual failover may take; 0 is the default
	ForgetFor     Millis // how long a forgotten node is banned; 0 is the default
	SpreadForget  bool   // tell the other nodes of CLUSTER FORGET
	AuxFields     bool   // write nodes.conf as Redis 8 does, which Redis 7.0 cannot read
}

// Stats counts packets by their type.
type Stats struct{ Sent, Received [bus.TypeCount]int }

// Cluster is the book's clusterState: the cluster as one node sees it. After any
// input, call Flush.
type Cluster struct {
	Stats Stats

	settings Settings
	data     Data
	random   *rand.Rand
	now      Millis
	ticks    int

	myself    *Node
	nodes     []*Node
	byID      map[bus.ID]*Node
	forgotten map[bus.ID]ban // the nodes of CLUSTER FORGET
	suspects  []*Node        // the nodes that were PFAIL at the last tick

	currentEpoch, lastVoteEpoch uint64

	owners               [slot.Count]*Node // the book's slots array: the master of each slot
	migrating, importing map[int]*Node     // the book's migrating_slots_to and importing_slots_from

	health   health
	election election
	manual   manualFailover
	outbox   outbox
}

// New returns a node that continues from saved, the text of nodes.conf. If saved
// is empty, the node is new: it knows no other node and has no slots.
func New(saved []byte, settings Settings, data Data, now Millis, random *rand.Rand) (*Cluster, error) {
	c := &Cluster{
		settings: Settings{TLS: settings.TLS}, // restore needs it
		data:     data, random: random, now: now, health: health{startedAt: now},
		byID: map[bus.ID]*Node{}, forgotten: map[bus.ID]ban{},
		migrating: map[int]*Node{}, importing: map[int]*Node{},
	}
	if len(saved) == 0 {
		c.myself = c.addNode(c.randomID(), bus.Myself|bus.Master)
		c.log(Notice, "No cluster configuration found, I'm %v", c.myself.id)
	} else if err := c.restore(saved); err != nil {
		return nil, err
	}
	c.Configure(settings)
	c.changed(synced)
	c.followMaster()
	return c, nil
}

// Configure applies new settings.
func (c *Cluster) Configure(s Settings) {
	me, ip := c.myself, c.myself.addr.IP
	if s.Addr.IP != c.settings.Addr.IP {
		ip = s.Addr.IP
	}
	c.settings, me.addr, me.hostname = s, s.Addr, s.Hostname
	me.addr.IP = ip
	s.Profile.ShardID = me.profile.ShardID
	me.profile = s.Profile
	me.setFlag(bus.NoFailover, s.NoFailover)
	c.changed(written)
}

// SetClock sets the time at which the following inputs happen.
func (c *Cluster) SetClock(now Millis) { c.now = now }

// Tick does the periodic work of the book's clusterCron: it connects to nodes,
// pings them, detects failures, and moves failovers forward.
func (c *Cluster) Tick() {
	c.ticks++
	c.abandonHandshakes()
	if c.ticks%int(1000/TickPeriod) == 0 {
		c.pingAtRandom()
	}
	c.suspects = c.suspects[:0]
	for _, n := range c.nodes {
		if !n.Is(bus.Myself | bus.NoAddr) {
			c.maintainLink(n)
			c.checkTimeout(n)
		}
	}
	c.tickManualFailover()
	c.runElection()
	c.migrateToOrphan()
	if !c.health.ok {
		c.updateHealth()
	}
}

func (c *Cluster) since(t Millis) Millis { return c.now - t }

// Myself returns this node.
func (c *Cluster) Myself() *Node { return c.myself }

// Nodes returns all known nodes. The slice is not to be changed.
func (c *Cluster) Nodes() []*Node { return c.nodes }

// Node returns the node with that ID, or nil.
func (c *Cluster) Node(id bus.ID) *Node { return c.byID[id] }

func remove(nodes []*Node, n *Node) []*Node {
	return slices.DeleteFunc(nodes, func(other *Node) bool { return other == n })
}

func count(nodes []*Node, counts func(*Node) bool) (total int) {
	for _, n := range nodes {
		if counts(n) {
			total++
		}
	}
	return total
}

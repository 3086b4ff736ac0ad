package core

import (
	"bytes"
	"maps"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// Node is the book's clusterNode: what this node knows about another node, or
// about itself. The book's name, ip and port are id and addr here, and its
// numslots and numslaves are the lengths of slots and replicas.
type Node struct {
	flags                                bus.Flags
	link, inbound                        *Link
	pingSent, pongReceived, dataReceived Millis // pingSent is 0 if no PING is waiting for its PONG

	id          bus.ID
	addr        bus.Addr
	hostname    string
	profile     bus.Profile
	features    bus.Flags // which packets it understands
	configEpoch uint64
	offset      int64

	slots      slot.Set
	disclaimed slot.Set // slots that it no longer claims, and that no other node has claimed yet

	master   *Node // the book's slaveof; nil for a master, and for a replica whose master is unknown
	replicas []*Node

	reports map[*Node]Millis // the book's fail_reports: each master that cannot reach it and when it said so (clusterNodeFailReport)

	createdAt, failedAt Millis
	votedAt             Millis // when this node last voted for one of its replicas
	orphanedAt          Millis
}

// ID returns the node's name.
func (n *Node) ID() bus.ID { return n.id }

// Addr returns the address at which the node listens.
func (n *Node) Addr() bus.Addr { return n.addr }

// Hostname returns the name that the node announces, if any.
func (n *Node) Hostname() string { return n.hostname }

// Is reports whether the node has any of these flags.
func (n *Node) Is(mask bus.Flags) bool { return n.flags.Has(mask) }

// Slots returns the slots that the node serves.
func (n *Node) Slots() slot.Set { return n.slots }

// Replicas returns the node's replicas (the book's slaves). The caller must not
// change the slice.
func (n *Node) Replicas() []*Node { return n.replicas }

// Shard returns the node's master, or the node itself if it has no master.
func (n *Node) Shard() *Node {
	if n.master != nil {
		return n.master
	}
	return n
}

// ConfigEpoch returns the node's configEpoch. For a replica, that is its master's.
func (n *Node) ConfigEpoch() uint64 { return n.Shard().configEpoch }

// Offset returns a node's replication offset, as last heard.
func (c *Cluster) Offset(n *Node) int64 {
	if n == c.myself {
		return c.data.Offset()
	}
	return n.offset
}

// isVoter reports whether the node is a master with slots. Only those count toward
// the majority in failure detection and in elections.
func (n *Node) isVoter() bool { return n.Is(bus.Master) && len(n.slots) > 0 }

func (n *Node) reachable() bool { return !n.Is(bus.PFail | bus.Failed) }

func (n *Node) precedes(other *Node) bool { return bytes.Compare(n.id[:], other.id[:]) < 0 }

func (n *Node) setFlag(flag bus.Flags, set bool) {
	n.flags &^= flag
	if set {
		n.flags |= flag
	}
}

func (c *Cluster) randomID() (id bus.ID) {
	for i := range id {
		id[i] = "0123456789abcdef"[c.random.IntN(16)]
	}
	return id
}

func (c *Cluster) addNode(id bus.ID, flags bus.Flags) *Node {
	n := &Node{id: id, flags: flags, createdAt: c.now}
	c.nodes, c.byID[id] = append(c.nodes, n), n
	return n
}

func (c *Cluster) rename(n *Node, id bus.ID) {
	delete(c.byID, n.id)
	n.id, c.byID[id] = id, n
}

// deleteNode removes a node and every mention of it.
func (c *Cluster) deleteNode(n *Node) {
	c.assign(n.slots, nil)
	for _, open := range []map[int]*Node{c.migrating, c.importing} {
		maps.DeleteFunc(open, func(_ int, peer *Node) bool { return peer == n })
	}
	n.setMaster(nil)
	for _, replica := range n.replicas {
		replica.profile.ShardID, replica.master = replica.ShardID(), nil
	}
	for _, other := range c.nodes {
		delete(other.reports, n)
	}
	c.closeLink(n.link)
	c.closeLink(n.inbound)
	c.nodes, c.suspects = remove(c.nodes, n), remove(c.suspects, n)
	delete(c.byID, n.id)
	c.changed(written)
}

package core

import (
	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Epochs decide between masters that claim the same slot. currentEpoch is the
// highest epoch that a node has heard of. A master's configEpoch is the epoch in
// which it got its slots. If two masters claim a slot, the one with the higher
// configEpoch wins.

// CurrentEpoch returns the highest epoch that this node has heard of.
func (c *Cluster) CurrentEpoch() uint64 { return c.currentEpoch }

// LastVoteEpoch returns the epoch in which this node last voted.
func (c *Cluster) LastVoteEpoch() uint64 { return c.lastVoteEpoch }

func (c *Cluster) learnEpochs(sender *Node, p *bus.Packet) {
	if p.CurrentEpoch > c.currentEpoch {
		c.currentEpoch = p.CurrentEpoch
		c.changed(written)
	}
	if p.Master == (bus.ID{}) { // a replica sends its master's configEpoch, not its own
		c.learnConfigEpoch(sender, p.ConfigEpoch)
	}
}

func (c *Cluster) learnConfigEpoch(n *Node, epoch uint64) {
	if epoch > n.configEpoch {
		n.configEpoch, c.currentEpoch = epoch, max(c.currentEpoch, epoch)
		c.changed(synced)
	}
}

func (c *Cluster) newEpoch() uint64 {
	c.currentEpoch++
	c.changed(synced)
	return c.currentEpoch
}

// BumpEpoch gives this node the highest configEpoch without an election (CLUSTER
// BUMPEPOCH). bumped is false if the node already had the highest.
func (c *Cluster) BumpEpoch() (epoch uint64, bumped bool) {
	me := c.myself
	if me.configEpoch == 0 || me.configEpoch < c.currentEpoch {
		me.configEpoch, bumped = c.newEpoch(), true
		c.log(Notice, "New configEpoch set to %d", me.configEpoch)
	}
	return me.configEpoch, bumped
}

// resolveCollision handles two masters with the same configEpoch, which can
// happen when an epoch was taken without an election. The master with the lower
// ID takes a new epoch.
func (c *Cluster) resolveCollision(sender *Node, epoch uint64) {
	me := c.myself
	if epoch == me.configEpoch && me.Is(bus.Master) && sender.Is(bus.Master) && me.precedes(sender) {
		me.configEpoch = c.newEpoch()
		c.log(Verbose, "configEpoch collision with node %v. configEpoch set to %d", sender.id, me.configEpoch)
	}
}

// SetConfigEpoch is CLUSTER SET-CONFIG-EPOCH. Giving each new node a different
// epoch avoids collisions when a cluster is created.
func (c *Cluster) SetConfigEpoch(epoch uint64) error {
	switch {
	case len(c.nodes) > 1:
		return resp.Error("ERR The user can assign a config epoch only when the node does not know any other node.")
	case c.myself.configEpoch != 0:
		return resp.Error("ERR Node config epoch is already non-zero")
	}
	c.learnConfigEpoch(c.myself, epoch)
	return nil
}

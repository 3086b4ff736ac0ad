package core

import (
	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Epochs put claims in order. currentEpoch is the highest that a node has heard
// of, and a master's configEpoch is the one in which it got its slots. Of two
// claims to a slot, that with the higher configEpoch wins.

// CurrentEpoch returns the highest epoch that this node has heard of.
func (c *Cluster) CurrentEpoch() uint64 { return c.currentEpoch }

// LastVoteEpoch returns the epoch in which it last voted.
func (c *Cluster) LastVoteEpoch() uint64 { return c.lastVoteEpoch }

func (c *Cluster) learnEpochs(sender *Node, p *bus.Packet) {
	if p.CurrentEpoch > c.currentEpoch {
		c.currentEpoch = p.CurrentEpoch
		c.changed(written)
	}
	if p.Master == (bus.ID{}) { // a replica gives its master's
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

// BumpEpoch gives this node the highest configEpoch without asking anyone, and
// reports false if it had that already.
func (c *Cluster) BumpEpoch() (epoch uint64, bumped bool) {
	me := c.myself
	if me.configEpoch == 0 || me.configEpoch < c.currentEpoch {
		me.configEpoch, bumped = c.newEpoch(), true
		c.log(Notice, "New configEpoch set to %d", me.configEpoch)
	}
	return me.configEpoch, bumped
}

// resolveCollision parts two masters that have one configEpoch, as can happen
// without an election. The one with the lower ID moves on.
func (c *Cluster) resolveCollision(sender *Node, epoch uint64) {
	me := c.myself
	if epoch == me.configEpoch && me.Is(bus.Master) && sender.Is(bus.Master) && me.precedes(sender) {
		me.configEpoch = c.newEpoch()
		c.log(Verbose, "configEpoch collision with node %v. configEpoch set to %d", sender.id, me.configEpoch)
	}
}

// SetConfigEpoch numbers a new node, which spares a new cluster its collisions.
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

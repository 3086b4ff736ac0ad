package core

import (
	"maps"
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// forgetFor is the time that an operator has to tell all nodes to forget one.
const forgetFor Millis = 60_000

// Forget is CLUSTER FORGET: it removes a node, and ignores gossip about it for a minute.
func (c *Cluster) Forget(n *Node) error {
	switch n {
	case c.myself:
		return resp.Error("ERR I tried hard but I can't forget myself...")
	case c.myself.master:
		return resp.Error("ERR Can't forget my master!")
	}
	maps.DeleteFunc(c.forgotten, func(_ bus.ID, until Millis) bool { return until < c.now })
	c.forgotten[n.id] = c.now + forgetFor
	c.deleteNode(n)
	return nil
}

// Reset is CLUSTER RESET: it makes this node a master that has no slots and knows
// no other node. A hard reset also gives it a new ID and sets its epochs to 0. If
// the node was a replica, the caller must delete its keys.
func (c *Cluster) Reset(hard bool) error {
	me := c.myself
	if me.Is(bus.Master) && c.data.Keys() > 0 {
		return resp.Error("ERR CLUSTER RESET can't be called with master nodes containing keys")
	}
	c.makeMaster(me)
	c.followMaster()
	c.endManualFailover()
	c.assign(me.slots, nil)
	for _, n := range slices.Backward(c.nodes) {
		if n != me {
			c.deleteNode(n)
		}
	}
	if hard {
		c.currentEpoch, c.lastVoteEpoch, me.configEpoch = 0, 0, 0
		c.rename(me, c.randomID())
		c.log(Notice, "Node hard reset, now I'm %v", me.id)
	}
	c.changed(synced)
	return nil
}

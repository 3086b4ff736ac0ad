package core

import (
	"maps"
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// forgetFor is the time that an operator has to tell all nodes to forget one.
const forgetFor Millis = 60_000

// Forget removes a node, and for a while ignores gossip about it.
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

// Reset makes this node an empty master that knows no other. A hard reset also
// gives it a new ID and takes its epochs. The caller empties a former replica.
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

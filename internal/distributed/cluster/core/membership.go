package core

import (
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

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
	me.profile.ShardID = c.randomID()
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

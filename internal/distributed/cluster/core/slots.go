package core

import (
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// Owner returns the master that serves a slot, or nil.
func (c *Cluster) Owner(s int) *Node { return c.owners[s] }

// assign gives slots to a node, or to no node if to is nil. It keeps both of the
// book's records: each slot's node, and each node's slots.
func (c *Cluster) assign(slots slot.Set, to *Node) {
	if len(slots) == 0 {
		return
	}
	var last *Node
	for s := range slots.All {
		if from := c.owners[s]; from != nil && from != last {
			from.slots, from.disclaimed, last = from.slots.Without(slots), from.disclaimed.Without(slots), from
		}
		c.owners[s] = to
	}
	if to != nil {
		// A master that gets its first slots may receive a migrating replica, if any
		// other master has replicas.
		if len(to.slots) == 0 && slices.ContainsFunc(c.nodes, func(n *Node) bool { return len(n.replicas) > 0 }) {
			to.flags |= bus.MigrateTo
		}
		to.slots = to.slots.With(slots)
	}
	c.changed(written)
}

// AddSlots takes slots that have no owner (17.2.4).
func (c *Cluster) AddSlots(slots slot.Set) error {
	if c.myself.Is(bus.Replica) {
		return resp.Error("ERR A replica cannot be assigned slots")
	}
	c.stopImporting(slots)
	c.assign(slots, c.myself)
	return nil
}

// DeleteSlots makes this node forget who owns some slots.
func (c *Cluster) DeleteSlots(slots slot.Set) {
	c.stopImporting(slots)
	c.assign(slots, nil)
}

// claimant returns the owner of a slot, or nil if the owner no longer claims it.
// That owner's configEpoch may have risen since it gave the slot up, and must not
// win against the claim of the next owner.
func (c *Cluster) claimant(s int) *Node {
	if n := c.owners[s]; n != nil && (len(n.disclaimed) == 0 || !n.disclaimed.Has(s)) {
		return n
	}
	return nil
}

// laterClaimant returns a node that claims one of these slots with a configEpoch
// above epoch, or nil.
func (c *Cluster) laterClaimant(slots slot.Set, epoch uint64) *Node {
	for s := range slots.All {
		if n := c.claimant(s); n != nil && n.configEpoch > epoch {
			return n
		}
	}
	return nil
}

// learnSlots compares the slots that a heartbeat claims with what this node knows
// (17.2.2). If a newer owner has some of them, it sends UPDATE to the sender.
func (c *Cluster) learnSlots(sender *Node, p *bus.Packet) {
	if shard := sender.Shard(); slices.Equal(shard.slots, p.Slots) && len(shard.disclaimed) == 0 {
		return
	}
	if sender.Is(bus.Master) {
		c.learnClaim(sender, p.ConfigEpoch, p.Slots)
	}
	if n := c.laterClaimant(p.Slots.Without(sender.slots), p.ConfigEpoch); n != nil {
		update := c.packet(bus.Update)
		update.About = bus.Claim{ID: n.id, ConfigEpoch: n.configEpoch, Slots: n.slots.Without(n.disclaimed)}
		c.send(sender.link, update)
	}
}

func (c *Cluster) handleUpdate(claim bus.Claim) {
	n := c.byID[claim.ID]
	if n == nil || n.Is(bus.Myself|bus.Handshake) || claim.ConfigEpoch <= n.configEpoch {
		return
	}
	c.makeMaster(n)
	c.learnConfigEpoch(n, claim.ConfigEpoch)
	c.learnClaim(n, claim.ConfigEpoch, claim.Slots)
}

// learnClaim gives n each claimed slot that has no owner, or an owner with a
// lower configEpoch (clusterUpdateSlotsConfigWith). If this node's shard loses
// its last slot, as after a failover, this node becomes a replica of n.
func (c *Cluster) learnClaim(n *Node, epoch uint64, claimed slot.Set) {
	n.disclaimed = n.slots.Without(claimed)
	won := claimed.Without(n.slots).Where(func(s int) bool {
		rival := c.claimant(s)
		return (rival == nil || rival.configEpoch < epoch) && c.importing[s] == nil
	})
	shard := c.myself.Shard()
	had := shard.slots
	c.assign(won, n)
	switch lost := had.Without(shard.slots); {
	case len(lost) == 0:
	case len(shard.slots) == 0 && (c.settings.AllowMigration || slices.Equal(lost, claimed)):
		c.setMyMaster(n, "Configuration change detected")
	case shard == c.myself:
		c.emit(func(h Host) { h.DropKeys(lost) })
	}
}

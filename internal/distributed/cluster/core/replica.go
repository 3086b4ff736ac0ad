package core

import (
	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// orphanDelay is how long a master must be without replicas before a replica
// migrates to it. Right after a failover, its own replicas may simply not have
// announced themselves yet.
const orphanDelay Millis = 5000

// Replicate makes this node a replica of another (17.6.1).
func (c *Cluster) Replicate(master *Node) error {
	switch me := c.myself; {
	case master == me:
		return resp.Error("ERR Can't replicate myself")
	case master.Is(bus.Replica | bus.Handshake):
		return resp.Error("ERR I can only replicate a master, not a replica.")
	case me.Is(bus.Master) && (len(me.slots) > 0 || c.data.Keys() > 0):
		return resp.Error("ERR To set a master the node must be empty and without assigned slots.")
	}
	c.setMyMaster(master, "CLUSTER REPLICATE")
	return nil
}

// setMyMaster makes this node a replica of master (clusterSetMaster).
func (c *Cluster) setMyMaster(master *Node, why string) {
	c.log(Notice, "%s. Reconfiguring myself as a replica of %v", why, master.id)
	c.makeReplica(c.myself, master)
	clear(c.migrating)
	clear(c.importing)
	c.changed(synced)
	c.followMaster()
	c.endManualFailover()
	c.election = election{}
}

// followMaster tells the server which master to replicate, or that it is a master itself.
func (c *Cluster) followMaster() {
	if master := c.myself.master; master == nil || !master.Is(bus.NoAddr) {
		c.emit(func(h Host) { h.Follow(master) })
	}
}

func (c *Cluster) learnRole(n *Node, masterID bus.ID) {
	if masterID == (bus.ID{}) {
		c.makeMaster(n)
		return
	}
	master := c.byID[masterID]
	if master == nil || master.Is(bus.Handshake) {
		master = n.master
	}
	me := c.myself
	c.makeReplica(n, master)
	// This node's master has become a replica. Follow that node's master directly,
	// because a replica of a replica takes no part in failovers.
	if n == me.master && master != nil && master != me && master.Is(bus.Master) {
		c.setMyMaster(master, "My master has become a replica")
	}
}

func (c *Cluster) makeMaster(n *Node) {
	if n.Is(bus.Master) {
		return
	}
	n.setFlag(bus.MigrateTo, n.master != nil)
	if n.master != nil {
		n.profile.ShardID = n.ShardID() // a failover does not change it
	}
	n.setMaster(nil)
	n.flags = n.flags&^bus.Replica | bus.Master
	c.changed(written)
}

func (c *Cluster) makeReplica(n, master *Node) {
	if n.Is(bus.Replica) && n.master == master {
		return
	}
	c.assign(n.slots, nil)
	n.setMaster(master)
	n.flags = n.flags&^(bus.Master|bus.MigrateTo) | bus.Replica
	c.changed(written)
}

func (n *Node) setMaster(master *Node) {
	if old := n.master; old != nil {
		old.replicas = remove(old.replicas, n)
		old.setFlag(bus.MigrateTo, len(old.replicas) > 0)
	}
	n.master = master
	if master != nil {
		master.replicas = append(master.replicas, n)
		master.flags |= bus.MigrateTo
	}
}

func (n *Node) liveReplicas() int {
	return count(n.replicas, func(replica *Node) bool { return !replica.Is(bus.Failed) })
}

// migrateToOrphan is replica migration: a spare replica moves to an orphaned
// master, which is one that has lost all its replicas. No vote is needed, because
// every node picks the same replica: the one with the lowest ID among the
// replicas of the masters that have the most.
func (c *Cluster) migrateToOrphan() {
	me := c.myself
	if me.master == nil || !c.health.ok || !c.settings.AllowMigration ||
		count(me.master.replicas, (*Node).reachable) <= max(c.settings.MigrationBarrier, 1) {
		return
	}
	var orphan *Node
	mine, chosen := me.master.liveReplicas(), true
	for _, n := range c.nodes {
		working, replicas := n.Is(bus.Master) && !n.Is(bus.Failed), n.liveReplicas()
		switch {
		case !working || replicas > 0 || !n.isVoter() || !n.Is(bus.MigrateTo):
			n.orphanedAt = 0
		case n.orphanedAt == 0:
			n.orphanedAt = c.now
		case c.since(n.orphanedAt) > orphanDelay:
			orphan = n
		}
		ahead := func(r *Node) bool { return r.precedes(me) && !r.Is(bus.Failed) }
		if working && (replicas > mine || replicas == mine && count(n.replicas, ahead) > 0) {
			chosen = false
		}
	}
	if orphan != nil && chosen && !me.master.Is(bus.Failed) {
		c.setMyMaster(orphan, "A master has no replica left")
	}
}

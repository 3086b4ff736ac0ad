package core

import (
	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// startupDelay is how long a restarted master waits before it accepts writes. In
// that time it can learn that a replica has replaced it.
const startupDelay Millis = 2000

// health is the book's clusterState.state: whether the cluster is up
// (REDIS_CLUSTER_OK) or down (REDIS_CLUSTER_FAIL), as far as this node can tell.
type health struct {
	ok   bool
	size int // the number of masters that have slots

	startedAt, inMinorityAt Millis

	served slot.Bitmap
}

// OK reports whether the cluster is up.
func (c *Cluster) OK() bool { return c.health.ok }

// Size returns the number of masters that have slots.
func (c *Cluster) Size() int { return c.health.size }

func (c *Cluster) quorum() int { return c.health.size/2 + 1 }

// updateHealth decides whether the cluster is up (clusterUpdateState). It is up
// if every slot has a working master, and this node reaches a majority of the
// masters.
func (c *Cluster) updateHealth() {
	h := &c.health
	covered, reachable := 0, 0
	h.size = count(c.nodes, (*Node).isVoter)
	for _, n := range c.nodes {
		if !n.Is(bus.Failed) {
			covered += n.slots.Len()
		}
		if n.isVoter() && n.reachable() {
			reachable++
		}
	}
	starting, inMinority := !c.settings.Founding && c.since(h.startedAt) < startupDelay, reachable < c.quorum()
	if inMinority && !starting {
		h.inMinorityAt = c.now
	}
	ok := (covered == slot.Count || !c.settings.RequireFullCoverage) && !inMinority && !c.cannotSave()
	// A master that was cut off from the majority may have been replaced meanwhile.
	// It waits, as after a restart.
	rejoinDelay := min(max(c.settings.NodeTimeout, 500), 5000)
	mustWait := c.myself.Is(bus.Master) && (starting || c.since(h.inMinorityAt) < rejoinDelay)
	if ok == h.ok || ok && mustWait {
		return
	}
	h.ok = ok
	c.log(Warning, "Cluster state changed: %s", c.State())
	c.reroute()
}

// State returns "ok" or "fail".
func (c *Cluster) State() string {
	if c.health.ok {
		return "ok"
	}
	return "fail"
}

// Serves reports whether this node serves every request for a slot, with no
// further check. It is a fast path that avoids Route: its bitmap fits in the
// processor's cache.
func (c *Cluster) Serves(s int) bool { return c.health.served.Has(s) }

func (c *Cluster) reroute() {
	var served slot.Set
	if c.health.ok {
		served = c.myself.slots.Without(c.OpenSlots())
	}
	c.health.served = served.Bitmap()
	c.emit(Host.Rerouted)
}

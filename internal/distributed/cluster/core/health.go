package core

import (
	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// startupDelay gives a master that has restarted the time to hear that it was
// replaced, before it takes writes.
const startupDelay Millis = 2000

// health is whether the cluster is up, as far as this node can tell.
type health struct {
	ok   bool
	size int // the masters that have slots

	startedAt, inMinorityAt Millis

	served slot.Bitmap
}

// OK reports whether the cluster is up.
func (c *Cluster) OK() bool { return c.health.ok }

// Size returns the number of masters that have slots.
func (c *Cluster) Size() int { return c.health.size }

func (c *Cluster) quorum() int { return c.health.size/2 + 1 }

// updateHealth is clusterUpdateState.
func (c *Cluster) updateHealth() {
	h := &c.health
	covered, reachable := 0, 0
	h.size = count(c.nodes, (*Node).votes)
	for _, n := range c.nodes {
		if !n.Is(bus.Failed) {
			covered += n.slots.Len()
		}
		if n.votes() && n.reachable() {
			reachable++
		}
	}
	starting, inMinority := c.since(h.startedAt) < startupDelay, reachable < c.quorum()
	if inMinority && !starting {
		h.inMinorityAt = c.now
	}
	ok := (covered == slot.Count || !c.settings.RequireFullCoverage) && !inMinority && !c.mute()
	// A master that comes back from a minority may have been replaced, too.
	rejoinDelay := min(max(c.settings.NodeTimeout, 500), 5000)
	wary := c.myself.Is(bus.Master) && (starting || c.since(h.inMinorityAt) < rejoinDelay)
	if ok == h.ok || ok && wary {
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

// Serves reports whether this node takes any request for a slot, with no more
// to check. It is the short cut round Route, and fits the processor's cache.
func (c *Cluster) Serves(s int) bool { return c.health.served.Has(s) }

func (c *Cluster) reroute() {
	var served slot.Set
	if c.health.ok {
		served = c.myself.slots.Without(c.OpenSlots())
	}
	c.health.served = served.Bitmap()
	c.emit(Host.Rerouted)
}

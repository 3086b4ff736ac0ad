package core

import (
	"maps"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// Resharding (sections 17.4 and 17.5) moves a slot in four steps:
//
//  1. The target gets CLUSTER SETSLOT IMPORTING.
//  2. The source gets CLUSTER SETSLOT MIGRATING.
//  3. MIGRATE moves the keys, a few at a time.
//  4. Both get CLUSTER SETSLOT NODE, which names the new owner.
//
// Between the first step and the last, the slot is called open.

const errNotMaster = resp.Error("ERR Target node is not a master")

// A Route says which nodes may hold the keys of a slot.
type Route struct {
	Owner *Node
	// At most one of these is set: MigratingTo if this node is the owner, and
	// ImportingFrom if it is not.
	MigratingTo, ImportingFrom *Node
}

// Route returns where the keys of a slot are.
func (c *Cluster) Route(s int) Route {
	if c.owners[s] == c.myself {
		return Route{Owner: c.myself, MigratingTo: c.migrating[s]}
	}
	return Route{Owner: c.owners[s], ImportingFrom: c.importing[s]}
}

// OpenSlots returns the slots that this node is importing or migrating.
func (c *Cluster) OpenSlots() slot.Set {
	if len(c.migrating)+len(c.importing) == 0 {
		return nil
	}
	var open slot.Bitmap
	for _, slots := range []map[int]*Node{c.migrating, c.importing} {
		for s := range slots {
			open.Add(slot.Range{First: s, Last: s})
		}
	}
	return open.Set()
}

// Import is SETSLOT IMPORTING.
func (c *Cluster) Import(s int, from *Node) error { return c.open(c.importing, s, from) }

// Migrate is SETSLOT MIGRATING.
func (c *Cluster) Migrate(s int, to *Node) error { return c.open(c.migrating, s, to) }

func (c *Cluster) open(slots map[int]*Node, s int, peer *Node) error {
	if peer.Is(bus.Replica | bus.Handshake) {
		return errNotMaster
	}
	c.Stabilize(s)
	slots[s] = peer
	return nil
}

// Stabilize is SETSLOT STABLE.
func (c *Cluster) Stabilize(s int) {
	delete(c.migrating, s)
	delete(c.importing, s)
	c.changed(written)
}

func (c *Cluster) stopImporting(slots slot.Set) {
	maps.DeleteFunc(c.importing, func(s int, _ *Node) bool { return slots.Has(s) })
}

// SetOwner is SETSLOT NODE.
func (c *Cluster) SetOwner(s int, n *Node) error {
	me := c.myself
	leaving, empty := c.owners[s] == me && n != me, c.data.KeysInSlot(s) == 0
	switch {
	case n.Is(bus.Replica | bus.Handshake):
		return errNotMaster
	case leaving && !empty:
		return resp.Errorf("ERR Can't assign hashslot %d to a different node while I still hold keys for this hash slot.", s)
	case empty:
		delete(c.migrating, s)
	}
	c.assign(slot.Only(s), n)
	if leaving && len(me.slots) == 0 && c.settings.AllowMigration {
		c.setMyMaster(n, "The last slot has moved")
	}
	if n == me && c.importing[s] != nil {
		// Take a new epoch without an election. An election for each slot would make
		// resharding slow and fragile.
		delete(c.importing, s)
		c.BumpEpoch()
		c.announce(c.nodes)
	}
	return nil
}

// AdoptKeys runs after a master has loaded its data
// (verifyClusterConfigWithData). It may find keys in slots that it does not own.
// It takes such a slot if the slot has no owner, and otherwise marks it as
// importing, so that every key stays reachable.
func (c *Cluster) AdoptKeys() {
	if c.myself.Is(bus.Replica) {
		return
	}
	stray := slot.Every().Without(c.myself.slots).Where(func(s int) bool {
		return c.data.KeysInSlot(s) > 0 && c.importing[s] == nil
	})
	if len(stray) == 0 {
		return
	}
	unowned := stray.Where(func(s int) bool { return c.owners[s] == nil })
	c.assign(unowned, c.myself)
	for s := range stray.Without(unowned).All {
		c.importing[s] = c.owners[s]
	}
	c.log(Warning, "I have keys in %d slots that are not mine. Taking the %d unassigned ones, and importing the others.",
		stray.Len(), unowned.Len())
	c.changed(synced)
}

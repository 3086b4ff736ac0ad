package entries

import "iter"

// Pending is the record of an entry that was delivered and is not acknowledged.
// The entry itself may be gone.
type Pending struct {
	ID         ID
	Owner      *Consumer
	Delivered  int64 // when it last was, in Unix milliseconds
	Deliveries int64
}

func (g *Group) seek(id ID) place {
	return g.pending.seek(func(p *Pending) bool { return p.ID.Less(id) })
}

func (c *Consumer) seek(id ID) place {
	return c.owned.seek(func(owned *ID) bool { return owned.Less(id) })
}

// PendingCount returns the number of pending entries.
func (g *Group) PendingCount() int { return g.pending.len }

// PendingCount returns the number of pending entries that the consumer owns.
func (c *Consumer) PendingCount() int { return c.owned.len }

// NextPending returns the first pending entry that is not below id.
func (g *Group) NextPending(id ID) (p Pending, found bool) {
	if next := g.pending.at(g.seek(id)); next != nil {
		return *next, true
	}
	return Pending{}, false
}

// PendingAfter returns the first pending entry that is above id.
func (g *Group) PendingAfter(id ID) (p Pending, found bool) {
	if next, ok := id.Next(); ok {
		return g.NextPending(next)
	}
	return Pending{}, false
}

// FindPending returns the pending entry with that ID.
func (g *Group) FindPending(id ID) (p Pending, found bool) {
	if p, found = g.NextPending(id); !found || p.ID != id {
		return Pending{}, false
	}
	return p, true
}

// LastPending returns the highest pending ID. There must be one.
func (g *Group) LastPending() ID { return g.pending.last().ID }

// Pending yields the pending entries from an ID on: those of one consumer, or
// with nil those of all. The loop may Assign one again to the same owner.
func (g *Group) Pending(owner *Consumer, from ID) iter.Seq[Pending] {
	return func(yield func(Pending) bool) { g.walkPending(owner, from, yield) }
}

func (g *Group) walkPending(owner *Consumer, from ID, yield func(Pending) bool) {
	if owner == nil {
		g.pending.walk(g.seek(from), yield)
		return
	}
	owner.owned.walk(owner.seek(from), func(id ID) bool { return yield(*g.pending.at(g.seek(id))) })
}

// Assign makes an entry pending, in place of any record that it had. While a
// stream is being loaded, the owner may be left for a second call.
func (e Editor) Assign(g *Group, p Pending) {
	var former *Consumer
	at := g.seek(p.ID)
	if old := g.pending.at(at); old != nil && old.ID == p.ID {
		e.image.writingPending(g, *old, true)
		former, *old = old.Owner, p
	} else {
		e.image.writingPending(g, p, false)
		g.pending.insert(e.heap, at, p)
	}
	if former == p.Owner {
		return
	}
	if former != nil {
		e.disown(g, former, p.ID)
	}
	e.image.addingOwned(g, p.Owner, p.ID)
	p.Owner.owned.insert(e.heap, p.Owner.seek(p.ID), p.ID)
}

func (e Editor) disown(g *Group, c *Consumer, id ID) {
	e.image.removingOwned(g, c, id)
	c.owned.remove(e.heap, c.seek(id))
}

// Acknowledge makes an entry no longer pending, and reports whether it was.
func (e Editor) Acknowledge(g *Group, id ID) bool {
	at := g.seek(id)
	p := g.pending.at(at)
	if p == nil || p.ID != id {
		return false
	}
	e.disown(g, p.Owner, id)
	e.image.removingPending(g, *p)
	g.pending.remove(e.heap, at)
	return true
}

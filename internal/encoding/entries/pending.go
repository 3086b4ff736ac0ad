package entries

import "iter"

// Pending is the record of an entry that was delivered and is not acknowledged.
// The entry itself may have been deleted from the stream.
type Pending struct {
	ID         ID
	Owner      *Consumer // nil if XNACK has released the entry
	Delivered  int64     // the time of the last delivery in Unix milliseconds; 0 if released
	Deliveries int64

	turn uint64 // orders the deliveries within one millisecond
}

// Released reports whether the entry waits for any consumer to claim it.
func (p Pending) Released() bool { return p.Owner == nil }

// OwnerName returns the name of the owner. It is empty for a released entry.
func (p Pending) OwnerName() []byte {
	if p.Released() {
		return nil
	}
	return p.Owner.Name()
}

// NextDelivery returns the delivery count after one more delivery.
func (p Pending) NextDelivery() int64 { return increment(p.Deliveries) }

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

// Pending yields the pending entries of one consumer, or of the whole group if owner is
// nil, starting at an ID. The loop may Assign an entry again to the same owner.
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

// Assign makes an entry pending, in place of any record that it had.
func (e Editor) Assign(g *Group, p Pending) {
	g.turns++
	p.turn = g.turns
	e.store(g, p)
}

// Adopt gives a released entry to a consumer, and keeps its place among the deliveries of
// its millisecond. A file lists the pending entries first, and their owners later.
func (e Editor) Adopt(g *Group, c *Consumer, id ID) {
	p, _ := g.FindPending(id)
	p.Owner = c
	e.store(g, p)
}

func (e Editor) store(g *Group, p Pending) {
	var former *Consumer
	at := g.seek(p.ID)
	if old := g.pending.at(at); old != nil && old.ID == p.ID {
		e.image.writingPending(g, *old, true)
		e.dequeue(g, *old)
		former, *old = old.Owner, p
	} else {
		e.image.writingPending(g, p, false)
		g.pending.insert(e.heap, at, p)
	}
	e.enqueue(g, p)
	if former == p.Owner {
		return
	}
	if former != nil {
		e.disown(g, former, p.ID)
	}
	if p.Owner != nil {
		e.image.addingOwned(g, p.Owner, p.ID)
		p.Owner.owned.insert(e.heap, p.Owner.seek(p.ID), p.ID)
	}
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
	if !p.Released() {
		e.disown(g, p.Owner, id)
	}
	e.dequeue(g, *p)
	e.image.removingPending(g, *p)
	g.pending.remove(e.heap, at)
	return true
}

// AcknowledgeInAll is Acknowledge in every group. It calls report, unless that is nil, for
// each group in which the entry was pending.
func (e Editor) AcknowledgeInAll(id ID, report func(*Group, ID)) {
	for g := range e.groups.all {
		wasPending := e.Acknowledge(g, id)
		if wasPending && report != nil {
			report(g, id)
		}
	}
}

// IsReferenced reports whether some group has yet to read or to acknowledge an entry.
func (s *Stream) IsReferenced(id ID) bool {
	for g := range s.groups.all {
		if _, pending := g.FindPending(id); pending || g.last.Less(id) {
			return true
		}
	}
	return false
}

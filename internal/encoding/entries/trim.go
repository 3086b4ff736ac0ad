package entries

// Delete removes an entry, and reports whether it was there.
func (e Editor) Delete(id ID) bool {
	p := e.blockOf(id)
	n := e.blocks.at(p)
	if n == nil {
		return false
	}
	l := n.block().layout()
	at := l.seek(id)
	if at == l.end() || l.entry(at).ID != id {
		return false
	}
	if l.live == 1 {
		e.removeBlock(p)
	} else {
		e.image.changingBlock(*n)
		l.Data[at] |= flagDeleted
		n.setCounts(e.heap, l.live-1, l.deleted+1)
		e.state.Len--
	}
	if id == e.state.First {
		e.findFirst()
	}
	if e.state.MaxDeleted.Less(id) {
		e.state.MaxDeleted = id
	}
	return true
}

// A Policy says what the removal of an entry means for the groups that refer to it.
type Policy uint8

// The policies are the options KEEPREF, DELREF and ACKED.
const (
	KeepRef Policy = iota // the entry is removed, but stays pending
	DelRef                // the entry is removed, and is no longer pending in any group
	Acked                 // the entry is removed only if every group has acknowledged it
)

// A Trim says which entries to remove from the front.
type Trim struct {
	// With ByID, the entries below MinID are removed. Without, those in excess of MaxLen.
	ByID   bool
	MinID  ID
	MaxLen int

	// An approximate trim stops before a block that could take it past Limit entries,
	// unless Limit is 0. Under KeepRef it also removes only whole blocks.
	Approximate bool
	Limit       int

	Policy Policy
	// Acknowledged, unless it is nil, is called for each pending entry that DelRef ends.
	Acknowledged func(*Group, ID)
}

// Trim removes entries from the front, and returns how many. Under DelRef and Acked it
// also returns the highest ID that it removed.
func (e Editor) Trim(t Trim) (removed int, highest ID) {
	before, end := e.Len(), MaxID()
	if t.Policy == Acked {
		end = e.readByAll() // no entry after it can be removed
	}
	for p := (place{}); p != e.blocks.end() && (t.ByID || e.Len() > t.MaxLen); {
		l := e.blocks.at(p).block().layout()
		if t.Approximate && t.Limit > 0 && before-e.Len()+l.live > t.Limit {
			break
		}
		whole := t.ByID && l.isBelow(t.MinID) || !t.ByID && e.Len()-l.live >= t.MaxLen
		left := 0
		switch {
		case t.Policy == KeepRef && whole:
		case t.Policy == KeepRef && t.Approximate, end.Less(l.Master):
			left = l.live
		default:
			left = e.trimWithin(e.blocks.at(p), t, &highest)
		}
		switch {
		case whole && left == 0:
			e.removeBlock(p)
			p = e.blocks.seek(func(n *node) bool { return n.master.Less(l.Master) })
		case whole || left == 0 && !t.Approximate:
			p = e.blocks.next(p)
		default:
			p = e.blocks.end()
		}
	}
	if e.Len() < before {
		e.findFirst()
	}
	return before - e.Len(), highest
}

// readByAll returns the highest ID that every group has read.
func (s *Stream) readByAll() ID {
	id := MaxID()
	for g := range s.groups.all {
		if g.last.Less(id) {
			id = g.last
		}
	}
	return id
}

// isBelow reports whether a block's entries are all below id. As in Redis, the entry that
// was added last counts even if it has been deleted.
func (l *layout) isBelow(id ID) bool {
	at := l.prev(l.end())
	return l.entry(at).ID.Less(id) && (!l.isDeleted(at) || l.seek(id) == l.end())
}

// trimWithin flags entries of one block as deleted, and returns how many are left. It does
// not remove a block that has none left.
func (e Editor) trimWithin(n *node, t Trim, highest *ID) (left int) {
	l := n.block().layout()
	left = l.live
	for at, next := l.first, 0; at < l.end(); at = next {
		var id ID
		id, next = l.step(at)
		if l.isDeleted(at) {
			continue
		}
		if t.ByID && !id.Less(t.MinID) || !t.ByID && e.Len() <= t.MaxLen {
			break
		}
		if t.Policy == Acked && e.IsReferenced(id) {
			continue
		}
		if t.Policy == DelRef {
			e.AcknowledgeInAll(id, t.Acknowledged)
		}
		if left == l.live {
			e.image.changingBlock(*n)
		}
		l.Data[at] |= flagDeleted
		left--
		e.state.Len--
		*highest = id
	}
	n.setCounts(e.heap, left, l.deleted+l.live-left)
	return left
}

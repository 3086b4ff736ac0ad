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

// A Trim says which entries to remove from the front.
type Trim struct {
	// Either those below MinID go, or those in excess of MaxLen.
	ByID   bool
	MinID  ID
	MaxLen int

	// An approximate trim removes only whole blocks, with no more than Limit
	// entries in all, unless that is 0.
	Approximate bool
	Limit       int
}

// Trim removes entries from the front, and returns how many.
func (e Editor) Trim(t Trim) (removed int) {
	before := e.Len()
	for p := (place{}); p != e.blocks.end() && (t.ByID || e.Len() > t.MaxLen); {
		l := e.blocks.at(p).block().layout()
		if t.Approximate && t.Limit > 0 && before-e.Len()+l.live > t.Limit {
			break
		}
		switch {
		case t.ByID && l.isBelow(t.MinID), !t.ByID && e.Len()-l.live >= t.MaxLen:
			e.removeBlock(p)
			p = place{}
		case t.Approximate || e.trimWithin(e.blocks.at(p), t) > 0:
			p = e.blocks.end()
		default:
			p = e.blocks.next(p)
		}
	}
	if e.Len() < before {
		e.findFirst()
	}
	return before - e.Len()
}

// isBelow reports whether a block's entries are all below id, and so is the one
// that was added last, even if that is deleted.
func (l *layout) isBelow(id ID) bool {
	at := l.prev(l.end())
	return l.entry(at).ID.Less(id) && (!l.isDeleted(at) || l.seek(id) == l.end())
}

// trimWithin flags entries of one block, and returns how many it has left. If
// that is none the block stays all the same, as it does in Redis.
func (e Editor) trimWithin(n *node, t Trim) (left int) {
	e.image.changingBlock(*n)
	l := n.block().layout()
	left = l.live
	for at := l.first; at < l.end(); {
		id, next := l.step(at)
		if !l.isDeleted(at) {
			if t.ByID && !id.Less(t.MinID) || !t.ByID && e.Len() <= t.MaxLen {
				break
			}
			l.Data[at] |= flagDeleted
			left--
			e.state.Len--
		}
		at = next
	}
	n.setCounts(e.heap, left, l.deleted+l.live-left)
	return left
}

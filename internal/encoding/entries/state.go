package entries

// State is the counters and the outermost IDs of a stream.
type State struct {
	Len        int
	First      ID    // the ID of the first entry, or zero
	Last       ID    // the highest ID that was ever added (last-generated-id)
	MaxDeleted ID    // the highest ID that Delete has removed; trimming does not count
	Added      int64 // how many entries were ever added
}

// Unknown stands for a number of entries that cannot be computed, because of deletions.
const Unknown int64 = -1

// deletedFrom reports whether Delete has removed an entry at id or later.
func (s *State) deletedFrom(id ID) bool {
	return s.MaxDeleted != ID{} && !s.MaxDeleted.Less(id)
}

// AddedUpTo returns how many entries were ever added up to and including id. The
// counters tell that only for an ID at one end of the stream.
func (s *State) AddedUpTo(id ID) int64 {
	gone := s.Added - int64(s.Len)
	switch {
	case s.Added == 0:
		return 0
	case s.Last.Less(id):
		return Unknown
	case s.Len == 0:
		return s.Added
	case id != ID{} && id.Less(s.MaxDeleted):
		return Unknown
	case id == s.Last:
		return s.Added
	case s.deletedFrom(s.First) || s.First.Less(id):
		return Unknown
	case id == s.First:
		return gone + 1
	default:
		return gone
	}
}

// Lag returns how many entries the group has yet to read.
func (s *Stream) Lag(g *Group) (lag int64, known bool) {
	state, read := &s.state, g.read
	if state.Len == 0 || g.last.Less(state.First) && !state.deletedFrom(state.First) {
		return int64(state.Len), true // all that is left is ahead of the group
	}
	if read == Unknown || state.deletedFrom(g.last) {
		read = state.AddedUpTo(g.last)
	}
	return state.Added - read, read != Unknown
}

// Advance notes that a group has read one more entry, the first after its Last. Its Read
// grows by one only if no entry can have been trimmed or deleted in between.
func (e Editor) Advance(g *Group, id ID) {
	if g.read != Unknown && !g.last.Less(e.state.First) && !e.state.deletedFrom(g.last) {
		e.Position(g, id, increment(g.read))
	} else {
		e.Position(g, id, e.state.AddedUpTo(id))
	}
}

// Position sets a group's Last and Read.
func (e Editor) Position(g *Group, last ID, read int64) {
	e.image.changingGroup(g)
	g.last, g.read = last, read
}

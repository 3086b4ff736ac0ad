package entries

// State is what a stream knows about its present and its past.
type State struct {
	Len        int
	First      ID    // of the first entry, or zero
	Last       ID    // that was given out
	MaxDeleted ID    // by Delete; trimming does not count
	Added      int64 // entries, ever
}

// Unknown stands for a number of entries that deletions have made uncountable.
const Unknown int64 = -1

// hasGapFrom reports whether an entry was deleted from among those left, at id or later.
func (s *State) hasGapFrom(id ID) bool {
	return s.Len > 0 && s.MaxDeleted != ID{} && !s.MaxDeleted.Less(s.First) && !s.MaxDeleted.Less(id)
}

// AddedUpTo returns how many entries were ever added up to and including id.
// Without a walk, that is known only at the two ends.
func (s *State) AddedUpTo(id ID) int64 {
	gone := s.Added - int64(s.Len)
	switch {
	case s.Added == 0:
		return 0
	case s.Last.Less(id):
		return Unknown
	case s.Len == 0 || id == s.Last:
		return s.Added
	case s.hasGapFrom(ID{}) || s.First.Less(id):
		return Unknown
	case id == s.First:
		return gone + 1
	default:
		return gone
	}
}

// Lag returns how many entries the group has yet to read.
func (s *Stream) Lag(g *Group) (lag int64, known bool) {
	read := g.read
	if read == Unknown || s.state.Added == 0 || s.state.hasGapFrom(g.last) {
		read = s.state.AddedUpTo(g.last)
	}
	return s.state.Added - read, read != Unknown
}

// Advance notes that a group has read one more entry, the first after its Last.
func (e Editor) Advance(g *Group, id ID) {
	if g.read != Unknown && !e.state.hasGapFrom(id) {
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

package object

import "github.com/rubricdb/rubric/dict"

// A Tally gathers members from several collections and keeps one score for each,
// in constant time per member: unlike a sorted set, it keeps no order.
type Tally struct {
	store   *Store
	index   *dict.Dict // an entry's Tag is its place in members
	members []Scored
}

// NewTally returns an empty tally with room for size members. It must be freed.
func (s *Store) NewTally(size int) *Tally {
	t := &Tally{store: s, index: dict.New(s.Heap), members: make([]Scored, 0, size)}
	t.index.Reserve(&s.Env, size)
	return t
}

// Add records member, whose bytes it keeps on loan. If the member is there
// already, its score becomes combine(old score, score).
func (t *Tally) Add(member []byte, score float64, combine func(old, score float64) float64) {
	env := &t.store.Env
	if e := t.index.Find(env, member); e != nil {
		t.members[e.Tag].Score = combine(t.members[e.Tag].Score, score)
		return
	}
	e := dict.NewEntry(env.Heap, 0, member, 0)
	e.Tag = uint32(len(t.members))
	t.index.Add(env, e)
	t.members = append(t.members, Scored{member, score})
}

// Has reports whether member was added.
func (t *Tally) Has(member []byte) bool { return t.index.Find(&t.store.Env, member) != nil }

// Members returns the members in order of arrival. They outlive the tally.
func (t *Tally) Members() []Scored { return t.members }

// Free frees the tally.
func (t *Tally) Free() {
	for e := range t.index.All() {
		e.Free(t.store.Heap, 0)
	}
	t.index.Free(t.store.Heap)
}

package object

import (
	"iter"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/number"
)

// maxIntsetEntries caps the configured limit well below what an intset's
// header can count.
const maxIntsetEntries = 1 << 30

// A SetView reads a set. A small set of integers is an intset; any other is a
// dict whose keys are the members.
type SetView struct{ handle }

// A Set is a set that can change.
type Set struct{ SetView }

// SetView returns the view of a set object, or of nil.
func (s *Store) SetView(o *Object) SetView { return SetView{handle{s, o}} }

// Set returns the handle of a set object.
func (s *Store) Set(o *Object) Set { return Set{s.SetView(o)} }

// Len returns the number of members.
func (v SetView) Len() int {
	if v.obj == nil {
		return 0
	}
	return v.obj.Len()
}

// Has reports whether member is in the set.
func (v SetView) Has(member []byte) bool {
	switch {
	case v.obj == nil:
		return false
	case v.isIntset():
		n, ok := number.ParseInt(member)
		return ok && v.obj.intset().Has(n)
	default:
		return v.obj.hashtable().Find(&v.store.Env, member) != nil
	}
}

// All yields each member once. The set may be read meanwhile, but not changed.
func (v SetView) All() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) { v.each(yield) }
}

// each is apart from All so that All is inlined, and its closure not allocated.
func (v SetView) each(yield func([]byte) bool) {
	switch {
	case v.obj == nil:
	case v.isIntset():
		for n := range v.obj.intset().All() {
			if !yield(v.store.itoa(n)) {
				return
			}
		}
	default:
		for e := range v.obj.hashtable().All() {
			if !yield(e.Key()) {
				return
			}
		}
	}
}

// Scan visits the members at a cursor and returns the next cursor, as
// dict.Scan does. An intset has no cursors, and is visited whole.
func (v SetView) Scan(cursor uint64, visit func(member []byte)) uint64 {
	if v.obj != nil && !v.isIntset() {
		return v.obj.hashtable().Scan(cursor, func(e *dict.Entry) { visit(e.Key()) })
	}
	for member := range v.All() {
		visit(member)
	}
	return 0
}

// Random returns a member of a set that is not empty.
func (v SetView) Random() []byte {
	if v.isIntset() {
		ints := v.obj.intset()
		return v.store.itoa(ints.Get(v.store.Rand.IntN(ints.Len())))
	}
	return v.obj.hashtable().Random(&v.store.Env, v.store.Rand).Key()
}

func (v SetView) isIntset() bool { return v.obj.Encoding() == EncodingIntset }

// Add adds a copy of member, and reports whether it was new.
func (s Set) Add(member []byte) bool {
	if s.isIntset() {
		if n, ok := number.ParseInt(member); ok {
			return s.addInt(n)
		}
		s.convert(s.Len() + 1)
	} else if s.Has(member) {
		return false
	}
	s.obj.hashtable().Add(&s.store.Env, dict.NewEntry(s.store.Heap, 0, member, 0))
	return true
}

func (s Set) addInt(n int64) bool {
	ints := s.obj.intset()
	added := ints.Add(s.store.Heap, n)
	if added && ints.Len() > min(s.store.Limits.SetIntsetEntries, maxIntsetEntries) {
		s.convert(ints.Len())
	}
	return added
}

// convert turns the intset into a hashtable with room for size members.
func (s Set) convert(size int) {
	env, table := &s.store.Env, dict.New(s.store.Heap)
	table.Reserve(env, size)
	for member := range s.All() {
		table.Add(env, dict.NewEntry(env.Heap, 0, member, 0))
	}
	s.obj.intset().Free(env.Heap)
	s.obj.setHashtable(table)
	s.store.Converted(s.obj, EncodingIntset)
}

// Remove removes member, which the set itself may have lent, and reports
// whether it was there.
func (s Set) Remove(member []byte) bool {
	env := &s.store.Env
	if s.isIntset() {
		n, ok := number.ParseInt(member)
		return ok && s.obj.intset().Remove(env.Heap, n)
	}
	table := s.obj.hashtable()
	e := table.Delete(env, member)
	if e == nil {
		return false
	}
	e.Free(env.Heap, 0)
	table.ShrinkIfNeeded(env)
	return true
}

package object

import "iter"

// A setEncoding is one way to hold a set. The methods are those of Set.
//
//sumtype:decl
type setEncoding interface {
	value
	has(s *Store, member []byte) bool
	random(s *Store) []byte
	// add adds a member, unless the encoding cannot hold it.
	add(s *Store, member []byte) (added, holds bool)
	remove(s *Store, member []byte) bool
}

func (o *Object) set() setEncoding { return o.value().(setEncoding) }

// A SetView reads a set (section 8.5). A small set of integers is an intset, and
// any other is a hashtable.
type SetView struct{ handle }

// A Set is a set that can change.
type Set struct{ SetView }

// SetView returns the view of a set object, or of nil.
func (s *Store) SetView(o *Object) SetView { return SetView{handle{s, o}} }

// Set returns the handle of a set object.
func (s *Store) Set(o *Object) Set { return Set{s.SetView(o)} }

// Len returns the number of members.
func (v SetView) Len() int { return v.len() }

// Has reports whether member is in the set.
func (v SetView) Has(member []byte) bool { return v.obj != nil && v.obj.set().has(v.store, member) }

// All yields each member once. The set may be read meanwhile, but not changed.
func (v SetView) All() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) { v.walk(yield) }
}

func (v SetView) walk(yield func([]byte) bool) {
	if v.obj == nil {
		return
	}
	switch set := v.obj.set().(type) {
	case intsetSet:
		set.walk(v.store, yield)
	case hashtableSet:
		set.walk(yield)
	}
}

// Scan visits the members at a cursor and returns the next cursor, as dict.Scan
// does. An intset has no cursors, and is visited whole.
func (v SetView) Scan(cursor uint64, visit func(member []byte)) uint64 {
	if v.obj == nil {
		return 0
	}
	switch set := v.obj.set().(type) {
	case hashtableSet:
		return set.scan(cursor, visit)
	case intsetSet:
	}
	for member := range v.All() {
		visit(member)
	}
	return 0
}

// Random returns a member of a set that is not empty.
func (v SetView) Random() []byte { return v.obj.set().random(v.store) }

// Add adds a copy of member, and reports whether it was new.
func (s Set) Add(member []byte) bool {
	added, holds := s.obj.set().add(s.store, member)
	if !holds {
		s.convert()
		added, _ = s.obj.set().add(s.store, member)
	}
	return added
}

// convert turns the set into a hashtable with room for one more member. It is the
// book's setTypeConvert.
func (s Set) convert() {
	become(s.store, s.obj, kindHashtableSet, s.store.newHashtable(s.obj, s.Len()+1))
}

// Remove removes member, which the set itself may have lent, and reports
// whether it was there.
func (s Set) Remove(member []byte) bool { return s.obj.set().remove(s.store, member) }

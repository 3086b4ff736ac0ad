package object

import "github.com/rubricdb/rubric/dict"

// A hashtableSet is a set of any size: a dict whose keys are the members.
type hashtableSet struct{ hashtableValue }

var _ setEncoding = hashtableSet{}

func (hashtableSet) traits() traits {
	return traits{typ: TypeSet, encoding: EncodingHashtable, pointer: true}
}

func (v hashtableSet) has(s *Store, member []byte) bool { return v.dict().Find(&s.Env, member) != nil }

func (v hashtableSet) walk(yield func([]byte) bool) {
	for e := range v.dict().All() {
		if !yield(e.Key()) {
			return
		}
	}
}

func (v hashtableSet) scan(cursor uint64, visit func(member []byte)) uint64 {
	return v.dict().Scan(cursor, func(e *dict.Entry) { visit(e.Key()) })
}

func (v hashtableSet) random(s *Store) []byte { return v.dict().Random(&s.Env, s.Rand).Key() }

func (v hashtableSet) add(s *Store, member []byte) (added, holds bool) {
	if v.has(s, member) {
		return false, true
	}
	v.changing(s, member)
	v.dict().Add(&s.Env, dict.NewEntry(s.Heap, 0, member, 0))
	return true, true
}

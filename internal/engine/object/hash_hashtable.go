package object

import "github.com/rubricdb/rubric/dict"

// A hashtableHash is a hash of any size: a dict whose entries each hold a field and its value.
type hashtableHash struct{ hashtableValue }

var _ hashEncoding = hashtableHash{}

func (hashtableHash) traits() traits {
	return traits{typ: TypeHash, encoding: EncodingHashtable, pointer: true}
}

func (v hashtableHash) get(s *Store, field []byte) (value []byte, ok bool) {
	if e := v.dict().Find(&s.Env, field); e != nil {
		return fieldValue(e), true
	}
	return nil, false
}

func (v hashtableHash) walk(yield func(field, value []byte) bool) {
	for e := range v.dict().All() {
		if !yield(e.Key(), fieldValue(e)) {
			return
		}
	}
}

func (v hashtableHash) scan(cursor uint64, visit func(field, value []byte)) uint64 {
	return v.dict().Scan(cursor, func(e *dict.Entry) { visit(e.Key(), fieldValue(e)) })
}

func (v hashtableHash) random(s *Store) (field, value []byte) {
	e := v.dict().Random(&s.Env, s.Rand)
	return e.Key(), fieldValue(e)
}

func (v hashtableHash) set(s *Store, field, value []byte) (added, holds bool) {
	v.changing(s, field)
	d := v.dict()
	e := d.Find(&s.Env, field)
	switch {
	case e == nil:
		d.Add(&s.Env, s.newField(field, value))
	case len(fieldValue(e)) == len(value):
		copy(fieldValue(e), value)
	default:
		d.Replace(&s.Env, s.newField(field, value)).Free(s.Heap, 0)
	}
	return e == nil, true
}

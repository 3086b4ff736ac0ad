package object

import (
	"iter"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/ziplist"
)

// A HashView reads a hash (section 8.4). While it is small it is a ziplist of
// fields in order of arrival, each followed by its value. Then it is a dict,
// whose entry has the field as its key, the value as its tail and the value's
// length as its tag.
type HashView struct{ handle }

// A Hash also changes it. A field or value that is passed in must not be
// borrowed from the same hash.
type Hash struct{ HashView }

// HashView returns the view of a hash object, or of nil.
func (s *Store) HashView(o *Object) HashView { return HashView{handle{s, o}} }

// Hash returns the handle of a hash object that is not embedded.
func (s *Store) Hash(o *Object) Hash { return Hash{s.HashView(o)} }

// Len returns the number of fields.
func (v HashView) Len() int {
	if v.obj == nil {
		return 0
	}
	return v.obj.Len()
}

// Get returns the value of a field.
func (v HashView) Get(field []byte) (value []byte, ok bool) {
	switch {
	case v.obj == nil:
	case v.obj.Encoding() == EncodingZiplist:
		z := v.obj.readZiplist()
		if p := findField(z, field); p != ziplist.None {
			return v.store.spell(z.Get(z.Next(p))), true
		}
	default:
		if e := v.obj.hashtable().Find(&v.store.Env, field); e != nil {
			return fieldValue(e), true
		}
	}
	return nil, false
}

// Has reports whether the hash has a field.
func (v HashView) Has(field []byte) bool {
	_, ok := v.Get(field)
	return ok
}

// All yields each field with its value.
func (v HashView) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(field, value []byte) bool) { v.walk(yield) }
}

func (v HashView) walk(yield func(field, value []byte) bool) {
	switch {
	case v.obj == nil:
	case v.obj.Encoding() == EncodingZiplist:
		var field []byte
		for entry := range ziplist.Values(v.obj.Packed()) {
			switch b := v.store.spell(entry); {
			case field == nil:
				field = b
			case yield(field, b):
				field = nil
			default:
				return
			}
		}
	default:
		for e := range v.obj.hashtable().All() {
			if !yield(e.Key(), fieldValue(e)) {
				return
			}
		}
	}
}

// Scan visits the fields at a cursor and returns the next cursor, as
// [dict.Dict.Scan] does. A small hash is visited whole.
func (v HashView) Scan(cursor uint64, visit func(field, value []byte)) uint64 {
	if v.obj != nil && v.obj.Encoding() == EncodingHashtable {
		return v.obj.hashtable().Scan(cursor, func(e *dict.Entry) { visit(e.Key(), fieldValue(e)) })
	}
	for field, value := range v.All() {
		visit(field, value)
	}
	return 0
}

// Random returns a random field and its value. The hash must not be empty.
func (v HashView) Random() (field, value []byte) {
	s := v.store
	if v.obj.Encoding() == EncodingZiplist {
		z := v.obj.readZiplist()
		p := z.Index(2 * s.Rand.IntN(v.Len()))
		return s.spell(z.Get(p)), s.spell(z.Get(z.Next(p)))
	}
	e := v.obj.hashtable().Random(&s.Env, s.Rand)
	return e.Key(), fieldValue(e)
}

// RandomWalks reports whether Random takes time in proportion to Len.
func (v HashView) RandomWalks() bool { return v.obj.Encoding() == EncodingZiplist }

// Set gives a field a value, and reports whether the field is new.
func (h Hash) Set(field, value []byte) (added bool) {
	if h.obj.Encoding() == EncodingZiplist && !h.fitsZiplist(field, value) {
		h.convert()
	}
	if h.obj.Encoding() == EncodingHashtable {
		return h.store.setField(h.obj.hashtable(), field, value)
	}
	z, heap := h.obj.ziplist(), h.store.Heap
	if p := findField(*z, field); p != ziplist.None {
		z.Replace(heap, z.Next(p), value)
		return false
	}
	z.PushTail(heap, field)
	z.PushTail(heap, value)
	if h.Len() > h.store.Limits.HashZiplistEntries {
		h.convert()
	}
	return true
}

// Delete removes a field, and reports whether it was there.
func (h Hash) Delete(field []byte) bool {
	s := h.store
	if h.obj.Encoding() == EncodingZiplist {
		z := h.obj.ziplist()
		p := findField(*z, field)
		z.DeleteRange(s.Heap, p, 2)
		return p != ziplist.None
	}
	d := h.obj.hashtable()
	e := d.Delete(&s.Env, field)
	if e == nil {
		return false
	}
	e.Free(s.Heap, 0)
	d.ShrinkIfNeeded(&s.Env)
	return true
}

func (h Hash) fitsZiplist(field, value []byte) bool {
	return max(len(field), len(value)) <= h.store.Limits.HashZiplistValue &&
		h.obj.ziplist().Fits(len(field)+len(value))
}

// convert turns the ziplist into a dict.
func (h Hash) convert() {
	s := h.store
	d := dict.New(s.Heap)
	d.Reserve(&s.Env, h.Len())
	for field, value := range h.All() {
		d.Add(&s.Env, s.newField(field, value))
	}
	h.obj.ziplist().Free(s.Heap)
	h.obj.setHashtable(d)
	s.Converted(h.obj, EncodingZiplist)
}

func findField(z ziplist.Ziplist, field []byte) ziplist.Pos {
	return z.Find(z.Index(0), field, 1)
}

func (s *Store) setField(d *dict.Dict, field, value []byte) (added bool) {
	e := d.Find(&s.Env, field)
	switch {
	case e == nil:
		d.Add(&s.Env, s.newField(field, value))
	case !overwrite(fieldValue(e), value):
		d.Replace(&s.Env, s.newField(field, value)).Free(s.Heap, 0)
	}
	return e == nil
}

func (s *Store) newField(field, value []byte) *dict.Entry {
	e := dict.NewEntry(s.Heap, 0, field, len(value))
	e.Tag = uint32(len(value))
	copy(fieldValue(e), value)
	return e
}

func fieldValue(e *dict.Entry) []byte { return e.Tail(int(e.Tag)) }

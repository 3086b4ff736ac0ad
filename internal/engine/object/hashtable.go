package object

import (
	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/zmalloc"
)

// A hashtableValue is what a set and a hash have in common while each is a dict. The
// slot points to the dict. An entry's key is a member or a field. Its tail is the
// field's value, and its tag is the length of that value, which is 0 in a set.
type hashtableValue struct{ o *Object }

func (o *Object) hashtable() *dict.Dict {
	if o.kind() == kindExpiringHashtableHash {
		return (*slot[*expiringTable](o)).fields
	}
	return *slot[*dict.Dict](o)
}

func (s *Store) newField(field, value []byte) *dict.Entry {
	e := dict.NewEntry(s.Heap, 0, field, len(value))
	e.Tag = uint32(len(value))
	copy(fieldValue(e), value)
	return e
}

func fieldValue(e *dict.Entry) []byte { return e.Tail(int(e.Tag)) }

// newHashtable returns a dict of a collection's items, with room for size entries.
func (s *Store) newHashtable(from *Object, size int) *dict.Dict {
	d := dict.New(s.Heap)
	d.Reserve(&s.Env, size)
	for item := range s.Items(from) {
		d.Add(&s.Env, s.newField(item.Member, item.Value))
	}
	return d
}

// changing comes before the entry with that key is added, changed or removed.
func (v hashtableValue) changing(s *Store, key []byte) {
	if im := imageOf[*hashtableImage](s, v.o); im != nil {
		im.changing(key)
	}
}

// remove removes a member or a field, and reports whether it was there.
func (v hashtableValue) remove(s *Store, key []byte) bool {
	v.changing(s, key)
	e := v.dict().Delete(&s.Env, key)
	if e == nil {
		return false
	}
	e.Free(s.Heap, 0)
	v.dict().ShrinkIfNeeded(&s.Env)
	return true
}

func (v hashtableValue) clone(s *Store, key []byte, expireAt int64) *Object {
	return newObject(s, key, expireAt, v.o.kind(), s.newHashtable(v.o, v.len()))
}

func (v hashtableValue) dispose(h *zmalloc.Heap, bucket, n int) (next int, done bool) {
	return disposeDict(h, v.dict(), bucket, n)
}

// disposeDict frees the entries of n more buckets, and after the last the dict.
func disposeDict(h *zmalloc.Heap, d *dict.Dict, bucket, n int) (next int, done bool) {
	for end := bucket + min(n, d.Buckets()-bucket); bucket < end; bucket++ {
		d.Visit(bucket, func(e *dict.Entry) bool {
			e.Free(h, 0)
			return true
		})
	}
	if bucket < d.Buckets() {
		return bucket, false
	}
	d.Free(h)
	return 0, true
}

func (v hashtableValue) memoryUsage(h *zmalloc.Heap, samples int) int {
	entries := sampler{limit: samples}
	for e := range v.dict().All() {
		if !entries.add(e.MemoryUsage(h, 0)) {
			break
		}
	}
	return v.dict().MemoryUsage(h) + entries.total(v.len())
}

func (v hashtableValue) view(_ *Store, key *view.Key, page view.Page) {
	key.Estimated = v.len() > viewSamples
	key.Dict = view.DictOf(v.dict(), page, func(e *dict.Entry) view.Entry {
		entry := view.Entry{Key: view.Item(e.Key())}
		if v.o.Type() == TypeHash {
			entry.Value = new(view.Item(fieldValue(e)))
		}
		return entry
	})
}

func (v hashtableValue) freeze(im *Image) imageReader {
	return &hashtableImage{stripes: newStripes(im, v.dict())}
}

func (v hashtableValue) dict() *dict.Dict    { return v.o.hashtable() }
func (v hashtableValue) len() int            { return v.dict().Len() }
func (v hashtableValue) blocks() int         { return v.len() }
func (hashtableValue) compact(*zmalloc.Heap) {}
func (v hashtableValue) audit() error        { return v.dict().Audit() }

package object

import (
	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/intset"
	"github.com/rubricdb/rubric/sds"
	"github.com/rubricdb/rubric/skiplist"
	"github.com/rubricdb/rubric/ziplist"
	"github.com/rubricdb/rubric/zmalloc"
)

// What a slot holds depends on the encoding alone, and so do freeing, copying
// and measuring, which therefore need nothing from the types. A conversion
// builds the new structure, frees the old, and calls a setter below.

// zset is the skiplist encoding. The dict's entries are the skiplist's nodes.
type zset struct {
	dict *dict.Dict
	zsl  *skiplist.List
}

func (o *Object) raw() *sds.SDS             { return slot[sds.SDS](o) }
func (o *Object) ziplist() *ziplist.Ziplist { return slot[ziplist.Ziplist](o) }
func (o *Object) intset() *intset.Set       { return slot[intset.Set](o) }
func (o *Object) linkedlist() *adlist.List  { return *slot[*adlist.List](o) }
func (o *Object) zset() *zset               { return *slot[*zset](o) }

// hashtable returns the dict of a set or a hash. Its entries have no head, and
// as their tail Tag bytes: a field's value, or nothing for a set's member.
func (o *Object) hashtable() *dict.Dict { return *slot[*dict.Dict](o) }

// dict returns that of a hashtable or a skiplist, or nil.
func (o *Object) dict() *dict.Dict {
	switch o.Encoding() {
	case EncodingHashtable:
		return o.hashtable()
	case EncodingSkiplist:
		return o.zset().dict
	default:
		return nil
	}
}

func (o *Object) setLinkedlist(l *adlist.List) {
	o.setEncoding(EncodingLinkedlist)
	*slot[*adlist.List](o) = l
}

func (o *Object) setHashtable(d *dict.Dict) {
	o.setEncoding(EncodingHashtable)
	*slot[*dict.Dict](o) = d
}

func (o *Object) setZSet(z *zset) {
	o.setEncoding(EncodingSkiplist)
	*slot[*zset](o) = z
}

func newZSet(h *zmalloc.Heap) *zset {
	z := zmalloc.New[zset](h)
	z.dict, z.zsl = dict.New(h), skiplist.New(h)
	return z
}

// NewCollection returns an empty list, set, sorted set or hash in its small
// encoding. It is in no database: the caller puts it in one, or frees it.
func (s *Store) NewCollection(t Type, key []byte, expireAt int64) *Object {
	if t == TypeSet {
		o := s.allocSlot(key, expireAt, t, EncodingIntset)
		*o.intset() = intset.Set{}
		return o
	}
	o := s.allocSlot(key, expireAt, t, EncodingZiplist)
	*o.ziplist() = ziplist.New(s.Heap)
	return o
}

// Len returns the number of elements, members, fields or entries; 1 for a string.
func (o *Object) Len() int {
	switch o.Encoding() {
	case EncodingZiplist:
		if o.Type() == TypeList {
			return o.ziplist().Len()
		}
		return o.readZiplist().Len() / 2
	case EncodingIntset:
		return o.intset().Len()
	case EncodingLinkedlist:
		return o.linkedlist().Len()
	case EncodingHashtable:
		return o.hashtable().Len()
	case EncodingSkiplist:
		return o.zset().zsl.Len()
	case EncodingStream:
		return o.Stream().Len()
	default:
		return 1
	}
}

// Clone returns a copy of o's value, in the same encoding, under another key.
func (s *Store) Clone(o *Object, key []byte, expireAt int64) *Object {
	if o.Encoding() == EncodingEmbstr {
		return s.newEmbstr(key, o.embstr(), expireAt)
	} else if o.Embedded() {
		return s.newEmbedded(key, o.Packed(), expireAt)
	}
	h, clone := s.Heap, s.allocSlot(key, expireAt, o.Type(), o.Encoding())
	switch o.Encoding() {
	case EncodingInt:
		*slot[int64](clone) = *slot[int64](o)
	case EncodingRaw:
		*clone.raw() = sds.New(h, o.raw().Bytes())
	case EncodingZiplist:
		*clone.ziplist() = o.ziplist().Clone(h)
	case EncodingIntset:
		*clone.intset() = o.intset().Clone(h)
	case EncodingLinkedlist:
		l := zmalloc.New[adlist.List](h)
		*l = o.linkedlist().Clone(h)
		clone.setLinkedlist(l)
	case EncodingHashtable:
		clone.setHashtable(s.cloneHashtable(o.hashtable()))
	case EncodingSkiplist:
		clone.setZSet(s.cloneZSet(o.zset()))
	case EncodingStream:
		*slot[*entries.Stream](clone) = o.Stream().Clone(h)
	}
	return clone
}

func (s *Store) cloneHashtable(d *dict.Dict) *dict.Dict {
	clone := dict.New(s.Heap)
	clone.Reserve(&s.Env, d.Len())
	for e := range d.All() {
		n := int(e.Tag)
		twin := dict.NewEntry(s.Heap, 0, e.Key(), n)
		twin.Tag = e.Tag
		copy(twin.Tail(n), e.Tail(n))
		clone.Add(&s.Env, twin)
	}
	return clone
}

func (s *Store) cloneZSet(z *zset) *zset {
	clone := newZSet(s.Heap)
	clone.dict.Reserve(&s.Env, z.zsl.Len())
	// From the back, so that each node goes to the front and needs no search.
	for n := z.zsl.Last(); n != nil; n = n.Prev() {
		clone.dict.Add(&s.Env, clone.zsl.Insert(s.Heap, n.Score(), n.Member()).Entry())
	}
	return clone
}

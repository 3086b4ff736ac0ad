package object

import (
	"iter"

	"github.com/rubricdb/rubric/intset"
	"github.com/rubricdb/rubric/ziplist"
)

// This file treats lists, sets, hashes and sorted sets alike, for saving and loading.

// An Item is an element of a list, a member of a set, a field with its value or
// a member with its score.
type Item struct {
	Member, Value []byte
	Score         float64
	ExpireAt      int64 // of a field, or 0
}

// Size returns the bytes of the item's strings.
func (item Item) Size() int { return len(item.Member) + len(item.Value) }

// NewCollection returns an empty list, set, sorted set or hash in its small
// encoding. It is in no database: the caller puts it in one, or frees it.
func (s *Store) NewCollection(t Type, key []byte, expireAt int64) *Object {
	if t == TypeSet {
		return newObject(s, key, expireAt, kindIntsetSet, intset.Set{})
	}
	return newObject(s, key, expireAt, ziplistKind(t), ziplist.New(s.Heap))
}

func ziplistKind(t Type) kind {
	switch t {
	case TypeList:
		return kindZiplistList
	case TypeHash:
		return kindZiplistHash
	case TypeZSet:
		return kindZiplistZSet
	case TypeString, TypeSet, TypeStream:
	}
	panic("object: a " + t.String() + " is never a ziplist")
}

// A packedValue is an encoding whose bytes a file holds as they are.
type packedValue interface {
	packed() []byte
	// withinLimits reports whether the settings allow this encoding for the value.
	withinLimits(*Limits) bool
}

// Packed returns the bytes of a ziplist or an intset that a file can hold, or nil.
func (o *Object) Packed() []byte {
	if v, ok := o.value().(packedValue); ok {
		return v.packed()
	}
	return nil
}

// NewPacked is the inverse of Packed, for bytes whose members are known to be
// distinct and in order. It returns nil if they are malformed, or break the
// limits of the small encoding.
func (s *Store) NewPacked(t Type, key, packed []byte, expireAt int64) *Object {
	var o *Object
	if t == TypeSet {
		set, err := intset.FromBytes(s.Heap, packed)
		if err != nil {
			return nil
		}
		o = newObject(s, key, expireAt, kindIntsetSet, set)
	} else {
		z, err := ziplist.FromBytes(s.Heap, packed)
		if err != nil {
			return nil
		}
		o = newObject(s, key, expireAt, ziplistKind(t), z)
	}
	if !o.value().(packedValue).withinLimits(s.Limits) {
		s.Free(o)
		return nil
	}
	return o
}

// Add adds an item to a collection that is being rebuilt, and reports false if
// it has that member already.
func (s *Store) Add(o *Object, item Item) bool {
	switch o.Type() {
	case TypeList:
		s.List(o).Push(Tail, item.Member)
		return true
	case TypeSet:
		return s.Set(o).Add(item.Member)
	case TypeHash:
		added := s.Hash(o).Update(item.Member, item.Value)
		s.Hash(o).SetExpiry(item.Member, item.ExpireAt)
		return added
	case TypeZSet:
		_, has := s.ZSetView(o).Score(item.Member)
		if !has {
			s.ZSet(o).Insert(item.Member, item.Score)
		}
		return !has
	case TypeString, TypeStream:
	}
	panic("object: a " + o.Type().String() + " has no items")
}

// Items yields a collection's items. A sorted set's come from the highest down, so
// that whoever rebuilds it puts each node at the front, without a search.
func (s *Store) Items(o *Object) iter.Seq[Item] {
	return func(yield func(Item) bool) { s.walkItems(o, yield) }
}

func (s *Store) walkItems(o *Object, yield func(Item) bool) {
	member := func(m []byte) bool { return yield(Item{Member: m}) }
	switch o.Type() {
	case TypeList:
		s.ListView(o).walk(Head, 0, o.Len(), member)
	case TypeSet:
		s.SetView(o).walk(member)
	case TypeHash:
		if triples, ok := o.value().(expiringZiplistHash); ok {
			triples.walk(s, yield)
			return
		}
		hash := s.HashView(o)
		hash.walk(func(field, value []byte) bool {
			return yield(Item{Member: field, Value: value, ExpireAt: hash.Expiry(field)})
		})
	case TypeZSet:
		s.ZSetView(o).walk(Ranks{0, o.Len()}, true, true, func(m []byte, score float64) bool {
			return yield(Item{Member: m, Score: score})
		})
	case TypeString, TypeStream:
	}
}

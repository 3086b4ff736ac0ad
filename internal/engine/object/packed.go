package object

import (
	"github.com/rubricdb/rubric/intset"
	"github.com/rubricdb/rubric/ziplist"
)

// Packed returns the bytes of a ziplist or an intset, which files hold as they
// are, and nil for any other encoding.
func (o *Object) Packed() []byte {
	switch o.Encoding() {
	case EncodingZiplist:
		return o.readZiplist().Bytes()
	case EncodingIntset:
		return o.intset().Bytes()
	default:
		return nil
	}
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
		o = s.allocSlot(key, expireAt, t, EncodingIntset)
		*o.intset() = set
	} else {
		z, err := ziplist.FromBytes(s.Heap, packed)
		if err != nil {
			return nil
		}
		o = s.allocSlot(key, expireAt, t, EncodingZiplist)
		*o.ziplist() = z
	}
	if !s.withinLimits(o) {
		s.Free(o)
		return nil
	}
	return o
}

func (s *Store) withinLimits(o *Object) bool {
	l := s.Limits
	entries, longest := l.ListZiplistEntries, l.ListZiplistValue
	switch o.Type() {
	case TypeSet:
		return o.Len() <= l.SetIntsetEntries
	case TypeHash:
		entries, longest = l.HashZiplistEntries, l.HashZiplistValue
	case TypeZSet:
		entries, longest = l.ZSetZiplistEntries, l.ZSetZiplistValue
	}
	isScore := false
	for v := range ziplist.Values(o.Packed()) {
		if len(v.Bytes) > longest && !isScore {
			return false
		}
		isScore = !isScore && o.Type() == TypeZSet
	}
	return o.Len() <= entries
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
		return s.Hash(o).Set(item.Member, item.Value)
	default:
		_, has := s.ZSetView(o).Score(item.Member)
		if !has {
			s.ZSet(o).Insert(item.Member, item.Score)
		}
		return !has
	}
}

package object

import (
	"bytes"
	"iter"

	"github.com/rubricdb/rubric/skiplist"
	"github.com/rubricdb/rubric/ziplist"
)

// A zsetEncoding is one way to hold a sorted set. The methods are those of ZSet.
//
//sumtype:decl
type zsetEncoding interface {
	value
	// holds reports whether the encoding may grow to size members, by new ones that
	// have so many bytes at most and in total.
	holds(limits *Limits, size, longest, total int) bool
	find(s *Store, member []byte) (at Place, ok bool)
	rank(s *Store, member []byte) (rank int, ok bool)
	ranksByScore(s *Store, r ScoreRange) Ranks
	ranksByLex(s *Store, r LexRange) Ranks
	random(s *Store) (member []byte, score float64)
	insert(s *Store, member []byte, score float64)
	fill(s *Store, members []Scored)
	update(s *Store, at Place, member []byte, score float64)
	remove(s *Store, member []byte) bool
	removeRange(s *Store, r Ranks)
}

func (o *Object) zset() zsetEncoding { return o.value().(zsetEncoding) }

// A ZSetView reads a sorted set, which is a ziplist while it is small and then a
// skiplist (section 8.6).
//
// Every kind of range is first resolved to Ranks, and then counted, read or
// removed in the same way.
type ZSetView struct{ handle }

// A ZSet is a sorted set that can change. No score given to it may be NaN.
type ZSet struct{ ZSetView }

// Ranks are the members of a sorted set from Start up to but without End,
// counted from 0 at the lowest: 0 <= Start <= End <= Len.
type Ranks struct{ Start, End int }

// Len returns the number of ranks.
func (r Ranks) Len() int { return r.End - r.Start }

// The ranges that resolve to Ranks.
type (
	// A ScoreRange selects members by their scores.
	ScoreRange = skiplist.ScoreRange
	// A LexRange selects members by their bytes, where all scores are equal.
	LexRange = skiplist.LexRange
	// A LexBound is one end of a LexRange.
	LexBound = skiplist.LexBound
)

// A Scored is a member with its score.
type Scored struct {
	Member []byte
	Score  float64
}

// Compare orders members as a sorted set does.
func (a Scored) Compare(b Scored) int {
	switch {
	case a.Score < b.Score:
		return -1
	case a.Score > b.Score:
		return +1
	default:
		return bytes.Compare(a.Member, b.Member)
	}
}

// ZSetView returns the view of a sorted set object, or of nil.
func (s *Store) ZSetView(o *Object) ZSetView { return ZSetView{handle{s, o}} }

// ZSet returns the handle of a sorted set object.
func (s *Store) ZSet(o *Object) ZSet { return ZSet{s.ZSetView(o)} }

// Len returns the number of members.
func (v ZSetView) Len() int { return v.len() }

// A Place is where a member was found. It is valid until the sorted set changes.
type Place struct {
	Score float64
	pos   ziplist.Pos
	node  *skiplist.Node
}

// Find returns the place of member, if it is one.
func (v ZSetView) Find(member []byte) (at Place, ok bool) {
	if v.obj == nil {
		return Place{}, false
	}
	return v.obj.zset().find(v.store, member)
}

// Score returns the score of member, if it is one.
func (v ZSetView) Score(member []byte) (score float64, ok bool) {
	at, ok := v.Find(member)
	return at.Score, ok
}

// Rank returns the number of members before member, if it is one.
func (v ZSetView) Rank(member []byte) (rank int, ok bool) {
	if v.obj == nil {
		return 0, false
	}
	return v.obj.zset().rank(v.store, member)
}

// RanksByScore returns the ranks of the members whose scores are in r.
func (v ZSetView) RanksByScore(r ScoreRange) Ranks {
	if v.obj == nil {
		return Ranks{}
	}
	return v.obj.zset().ranksByScore(v.store, r)
}

// RanksByLex returns the ranks of the members that are in r.
func (v ZSetView) RanksByLex(r LexRange) Ranks {
	if v.obj == nil {
		return Ranks{}
	}
	return v.obj.zset().ranksByLex(v.store, r)
}

// All yields the members and their scores from the lowest up. The sorted set may
// be read meanwhile, but not changed.
func (v ZSetView) All() iter.Seq2[[]byte, float64] { return v.Range(Ranks{0, v.Len()}, false) }

// Range is All for the members in r, from the highest down if reverse is set.
func (v ZSetView) Range(r Ranks, reverse bool) iter.Seq2[[]byte, float64] {
	return func(yield func([]byte, float64) bool) { v.walk(r, reverse, true, yield) }
}

// Members is Range without the scores, which a ziplist would have to parse.
func (v ZSetView) Members(r Ranks, reverse bool) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		v.walk(r, reverse, false, func(member []byte, _ float64) bool { return yield(member) })
	}
}

func (v ZSetView) walk(r Ranks, reverse, withScores bool, yield func([]byte, float64) bool) {
	if r.Len() == 0 {
		return
	}
	switch z := v.obj.zset().(type) {
	case ziplistZSet:
		z.zzl(v.store).walk(r, reverse, withScores, yield)
	case skiplistZSet:
		z.walk(r, reverse, yield)
	}
}

// Scan visits the members at a cursor and returns the next cursor, as dict.Scan
// does. A ziplist has no cursors, and is visited whole. The scores come as text.
func (v ZSetView) Scan(cursor uint64, visit func(member, score []byte)) uint64 {
	if v.obj == nil {
		return 0
	}
	switch z := v.obj.zset().(type) {
	case ziplistZSet:
		z.zzl(v.store).scan(visit)
	case skiplistZSet:
		return z.scan(v.store, cursor, visit)
	}
	return 0
}

// Random returns a member of a sorted set that is not empty, and its score.
func (v ZSetView) Random() (member []byte, score float64) { return v.obj.zset().random(v.store) }

// Insert adds a copy of member, which must not be in the sorted set yet.
func (z ZSet) Insert(member []byte, score float64) {
	z.makeRoom(z.Len()+1, len(member), len(member)).insert(z.store, member, score)
}

// Update changes the score of member, which must be in the sorted set, and must
// not be lent by it.
func (z ZSet) Update(member []byte, score float64) {
	at, _ := z.Find(member)
	z.UpdateAt(at, member, score)
}

// UpdateAt is Update for a member that has just been found.
func (z ZSet) UpdateAt(at Place, member []byte, score float64) {
	z.obj.zset().update(z.store, at, member, score)
}

// Reserve prepares a sorted set for size members.
func (z ZSet) Reserve(size int) { z.makeRoom(size, 0, 0) }

// Fill gives an empty sorted set its members, which are distinct and in order.
// That spares it all searching and any conversion on the way.
func (z ZSet) Fill(members []Scored) {
	longest, total := 0, 0
	for _, m := range members {
		longest, total = max(longest, len(m.Member)), total+len(m.Member)
	}
	z.makeRoom(len(members), longest, total).fill(z.store, members)
}

// Remove removes member, and reports whether it was there.
func (z ZSet) Remove(member []byte) bool { return z.obj.zset().remove(z.store, member) }

// RemoveRange removes the members in r.
func (z ZSet) RemoveRange(r Ranks) {
	if r.Len() > 0 {
		z.obj.zset().removeRange(z.store, r)
	}
}

// makeRoom returns the sorted set in an encoding that holds so much.
func (z ZSet) makeRoom(size, longest, total int) zsetEncoding {
	if e := z.obj.zset(); e.holds(z.store.Limits, size, longest, total) {
		return e
	}
	z.convert(size)
	return z.obj.zset()
}

// convert turns the sorted set into a skiplist with room for size members. It is the
// book's zsetConvert.
func (z ZSet) convert(size int) {
	become(z.store, z.obj, kindSkiplistZSet, z.store.newZSet(z.obj, size))
}

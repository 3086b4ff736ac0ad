package object

import (
	"bytes"
	"iter"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/skiplist"
	"github.com/rubricdb/rubric/ziplist"
)

// A ZSetView reads a sorted set. A small one is a ziplist (see zset_ziplist.go).
// Any other is a skiplist, for order, whose nodes are also the entries of a dict,
// for look-up by member.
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
func (v ZSetView) Len() int {
	if v.obj == nil {
		return 0
	}
	return v.obj.Len()
}

// A Place is where a member was found. It is valid until the sorted set changes.
type Place struct {
	Score float64
	pos   ziplist.Pos
	node  *skiplist.Node
}

// Find returns the place of member, if it is one.
func (v ZSetView) Find(member []byte) (at Place, ok bool) {
	switch {
	case v.obj == nil:
	case v.isZiplist():
		if p := v.zzl().find(member); p != ziplist.None {
			return Place{Score: v.zzl().scoreAt(p), pos: p}, true
		}
	default:
		if n := v.node(member); n != nil {
			return Place{Score: n.Score(), node: n}, true
		}
	}
	return Place{}, false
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
	if v.isZiplist() {
		return v.zzl().rank(member)
	}
	if n := v.node(member); n != nil {
		return v.obj.zset().zsl.Rank(n), true
	}
	return 0, false
}

// RanksByScore returns the ranks of the members whose scores are in r.
func (v ZSetView) RanksByScore(r ScoreRange) Ranks {
	if v.obj == nil {
		return Ranks{}
	}
	if v.isZiplist() {
		return v.zzl().ranksByScore(r)
	}
	start, end := v.obj.zset().zsl.RanksByScore(r)
	return Ranks{start, end}
}

// RanksByLex returns the ranks of the members that are in r.
func (v ZSetView) RanksByLex(r LexRange) Ranks {
	if v.obj == nil {
		return Ranks{}
	}
	if v.isZiplist() {
		return v.zzl().ranksByLex(r)
	}
	start, end := v.obj.zset().zsl.RanksByLex(r)
	return Ranks{start, end}
}

// All yields the members and their scores from the lowest up. The sorted set may
// be read meanwhile, but not changed.
func (v ZSetView) All() iter.Seq2[[]byte, float64] { return v.Range(Ranks{0, v.Len()}, false) }

// Range is All for the members in r, from the highest down if reverse is set.
func (v ZSetView) Range(r Ranks, reverse bool) iter.Seq2[[]byte, float64] {
	return func(yield func([]byte, float64) bool) { v.each(r, reverse, true, yield) }
}

// Members is Range without the scores, which a ziplist would have to parse.
func (v ZSetView) Members(r Ranks, reverse bool) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		v.each(r, reverse, false, func(member []byte, _ float64) bool { return yield(member) })
	}
}

func (v ZSetView) each(r Ranks, reverse, withScores bool, yield func([]byte, float64) bool) {
	if r.Len() == 0 {
		return
	}
	if v.isZiplist() {
		v.zzl().each(r, reverse, withScores, yield)
		return
	}
	first := r.Start
	if reverse {
		first = r.End - 1
	}
	n := v.obj.zset().zsl.ByRank(first)
	for left := r.Len(); left > 0 && yield(n.Member(), n.Score()); left-- {
		if reverse {
			n = n.Prev()
		} else {
			n = n.Next()
		}
	}
}

// Scan visits the members at a cursor and returns the next cursor, as dict.Scan
// does. A ziplist has no cursors, and is visited whole. The scores come as text.
func (v ZSetView) Scan(cursor uint64, visit func(member, score []byte)) uint64 {
	if v.obj == nil {
		return 0
	}
	if v.isZiplist() {
		v.zzl().scan(visit)
		return 0
	}
	return v.obj.zset().dict.Scan(cursor, func(e *dict.Entry) {
		visit(e.Key(), v.store.dtoa(skiplist.NodeOf(e).Score()))
	})
}

// Random returns a member of a sorted set that is not empty, and its score.
func (v ZSetView) Random() (member []byte, score float64) {
	if v.isZiplist() {
		z := v.zzl()
		p := z.at(v.store.Rand.IntN(v.Len()))
		return z.memberAt(p), z.scoreAt(p)
	}
	n := skiplist.NodeOf(v.obj.zset().dict.Random(&v.store.Env, v.store.Rand))
	return n.Member(), n.Score()
}

// RandomWalks reports whether Random takes time linear in the size.
func (v ZSetView) RandomWalks() bool { return v.isZiplist() }

func (v ZSetView) isZiplist() bool { return v.obj.Encoding() == EncodingZiplist }

func (v ZSetView) zzl() zzl { return zzl{v.obj.ziplist(), v.store} }

// node returns the skiplist node of member, or nil.
func (v ZSetView) node(member []byte) *skiplist.Node {
	if e := v.obj.zset().dict.Find(&v.store.Env, member); e != nil {
		return skiplist.NodeOf(e)
	}
	return nil
}

// dtoa is itoa for a score.
func (s *Store) dtoa(score float64) []byte {
	if cap(s.scratch)-len(s.scratch) < maxScoreText {
		s.scratch = make([]byte, 0, scratchSize)
	}
	start := len(s.scratch)
	s.scratch = number.AppendFloat(s.scratch, score)
	return s.scratch[start:len(s.scratch):len(s.scratch)]
}

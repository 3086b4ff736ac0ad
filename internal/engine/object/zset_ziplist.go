package object

import (
	"bytes"
	"math"
	"strconv"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/ziplist"
)

const (
	// maxScoreText is the longest that a score prints.
	maxScoreText = len("-2.2250738585072014e-308")

	// maxIntScore is the largest score that Redis keeps as an integer.
	maxIntScore = 1 << 62
)

// A ziplistZSet is a small sorted set: pairs of entries, in order of score and
// then member.
//
//	| header | "banana" | 5 | "cherry" | "6.5" | "apple" | 8 | zlend |
type ziplistZSet struct{ ziplistValue }

var _ zsetEncoding = ziplistZSet{}

func (ziplistZSet) traits() traits {
	return traits{typ: TypeZSet, encoding: EncodingZiplist, pointer: true}
}

func (v ziplistZSet) len() int     { return v.o.ziplist().Len() / 2 }
func (v ziplistZSet) audit() error { return auditTuples(*v.o.ziplist(), 2) }

func (v ziplistZSet) withinLimits(limits *Limits) bool {
	return v.len() <= limits.ZSetZiplistEntries && longestEntry(v.packed(), 2) <= limits.ZSetZiplistValue
}

func (v ziplistZSet) holds(limits *Limits, size, longest, total int) bool {
	return size <= limits.ZSetZiplistEntries && longest <= limits.ZSetZiplistValue &&
		v.o.ziplist().Fits(total+size*maxScoreText)
}

// A zzl reads and writes the ziplist in pairs, as Redis's functions with that prefix
// do. The position of a pair is that of its member.
type zzl struct {
	*ziplist.Ziplist
	store *Store
}

func (v ziplistZSet) zzl(s *Store) zzl { return zzl{v.o.ziplist(), s} }

// appendScore spells a score for a ziplist. A whole one becomes an integer
// entry, which takes the sign off -0, as in Redis. Any other gets the fewest
// digits that read back exactly, which are also the quickest to read.
func appendScore(dst []byte, score float64) []byte {
	switch {
	case math.IsInf(score, 0):
		return number.AppendFloat(dst, score)
	case math.Abs(score) <= maxIntScore && score == math.Trunc(score):
		return strconv.AppendInt(dst, int64(score), 10)
	default:
		return strconv.AppendFloat(dst, score, 'g', -1, 64)
	}
}

// scoreOf reads what appendScore, or a Redis, has written.
func scoreOf(v ziplist.Value) float64 {
	if v.IsInt() {
		return float64(v.Int)
	}
	score, _ := strconv.ParseFloat(string(v.Bytes), 64)
	return score
}

func (z zzl) at(rank int) ziplist.Pos {
	if pairs := z.Len() / 2; rank > pairs/2 {
		return z.Index(2 * (rank - pairs))
	}
	return z.Index(2 * rank)
}

func (z zzl) nextPair(p ziplist.Pos) ziplist.Pos { return z.Skip(p, 2) }

func (z zzl) prevPair(p ziplist.Pos) ziplist.Pos {
	p = z.Prev(p)
	if p == ziplist.None {
		return p
	}
	return z.Prev(p)
}

func (z zzl) memberAt(p ziplist.Pos) []byte { return z.store.spell(z.Get(p)) }

func (z zzl) scoreAt(p ziplist.Pos) float64 { return scoreOf(z.Get(z.Next(p))) }

// before reports whether the pair at p sorts before the given one.
func (z zzl) before(p ziplist.Pos, member []byte, score float64) bool {
	if own := z.scoreAt(p); own != score {
		return own < score
	}
	return bytes.Compare(z.memberAt(p), member) < 0
}

func (z zzl) find(member []byte) ziplist.Pos { return z.Find(z.Index(0), member, 1) }

// skipWhile returns the rank and the position of the first pair for which holds
// is false. It must be false for all later pairs too.
//
// Stepping over a pair costs far less than parsing its score, so this bisects
// although it can only walk: about n steps, but only log n calls of holds.
func (z zzl) skipWhile(holds func(ziplist.Pos) bool) (rank int, p ziplist.Pos) {
	pairs := z.Len() / 2
	// The answer is often at an end: a range is open, or scores rise like timestamps.
	if pairs == 0 || holds(z.Index(-2)) {
		return pairs, ziplist.None
	}
	p = z.Index(0)
	if !holds(p) {
		return 0, p
	}
	for left := pairs - 1; left > 0; {
		half := left / 2
		middle := z.Skip(p, 2*half)
		if holds(middle) {
			rank, p, left = rank+half+1, z.nextPair(middle), left-half-1
		} else {
			left = half
		}
	}
	return rank, p
}

func (v ziplistZSet) find(s *Store, member []byte) (at Place, ok bool) {
	z := v.zzl(s)
	p := z.find(member)
	if p == ziplist.None {
		return Place{}, false
	}
	return Place{Score: z.scoreAt(p), pos: p}, true
}

func (v ziplistZSet) random(s *Store) (member []byte, score float64) {
	z := v.zzl(s)
	p := z.at(s.Rand.IntN(v.len()))
	return z.memberAt(p), z.scoreAt(p)
}

func (v ziplistZSet) rank(s *Store, member []byte) (rank int, ok bool) {
	z := v.zzl(s)
	p := z.find(member)
	if p == ziplist.None {
		return 0, false
	}
	for at := z.Index(0); at != p; at = z.nextPair(at) {
		rank++
	}
	return rank, true
}

func (v ziplistZSet) ranksByScore(s *Store, r ScoreRange) Ranks {
	z := v.zzl(s)
	start, _ := z.skipWhile(func(p ziplist.Pos) bool { return r.Below(z.scoreAt(p)) })
	end, _ := z.skipWhile(func(p ziplist.Pos) bool { return !r.Above(z.scoreAt(p)) })
	return Ranks{start, max(start, end)}
}

func (v ziplistZSet) ranksByLex(s *Store, r LexRange) Ranks {
	z := v.zzl(s)
	start, _ := z.skipWhile(func(p ziplist.Pos) bool { return r.Below(z.memberAt(p)) })
	end, _ := z.skipWhile(func(p ziplist.Pos) bool { return !r.Above(z.memberAt(p)) })
	return Ranks{start, max(start, end)}
}

func (z zzl) walk(r Ranks, reverse, withScores bool, yield func([]byte, float64) bool) {
	first, step := r.Start, zzl.nextPair
	if reverse {
		first, step = r.End-1, zzl.prevPair
	}
	for p, left := z.at(first), r.Len(); left > 0; p, left = step(z, p), left-1 {
		var score float64
		if withScores {
			score = z.scoreAt(p)
		}
		if !yield(z.memberAt(p), score) {
			return
		}
	}
}

// scan spells the scores as Redis 7.0 holds them, since its ZSCAN shows that:
// 1e17 comes out in full, unlike in any other reply.
func (z zzl) scan(visit func(member, score []byte)) {
	for p := z.Index(0); p != ziplist.None; p = z.nextPair(p) {
		if v := z.Get(z.Next(p)); v.IsInt() {
			visit(z.memberAt(p), z.store.itoa(v.Int))
		} else {
			visit(z.memberAt(p), z.store.dtoa(scoreOf(v)))
		}
	}
}

func (z zzl) insert(member []byte, score float64) {
	_, p := z.skipWhile(func(p ziplist.Pos) bool { return z.before(p, member, score) })
	if p == ziplist.None {
		z.push(member, score)
		return
	}
	var text [maxScoreText]byte
	z.Insert(z.store.Heap, p, appendScore(text[:0], score))
	z.Insert(z.store.Heap, p, member)
}

// push adds a pair that sorts after all others.
func (z zzl) push(member []byte, score float64) {
	var text [maxScoreText]byte
	z.PushTail(z.store.Heap, member)
	z.PushTail(z.store.Heap, appendScore(text[:0], score))
}

func (v ziplistZSet) insert(s *Store, member []byte, score float64) { v.zzl(s).insert(member, score) }

func (v ziplistZSet) fill(s *Store, members []Scored) {
	for _, m := range members {
		v.zzl(s).push(m.Member, m.Score)
	}
}

func (v ziplistZSet) update(s *Store, at Place, member []byte, score float64) {
	z, p := v.zzl(s), at.pos
	prev, next := z.prevPair(p), z.nextPair(p)
	if (prev == ziplist.None || z.before(prev, member, score)) && (next == ziplist.None || !z.before(next, member, score)) {
		var text [maxScoreText]byte
		z.Replace(z.store.Heap, z.Next(p), appendScore(text[:0], score))
		return
	}
	z.DeleteRange(z.store.Heap, p, 2)
	z.insert(member, score)
}

func (v ziplistZSet) remove(s *Store, member []byte) bool {
	z := v.zzl(s)
	p := z.find(member)
	if p == ziplist.None {
		return false
	}
	z.DeleteRange(z.store.Heap, p, 2)
	return true
}

func (v ziplistZSet) removeRange(s *Store, r Ranks) {
	z := v.zzl(s)
	z.DeleteRange(s.Heap, z.at(r.Start), 2*r.Len())
}

package skiplist

import "bytes"

// ScoreRange is the book's zrangespec: the scores from Min to Max.
type ScoreRange struct {
	Min, Max                   float64
	MinExclusive, MaxExclusive bool
}

// Below reports whether score is below the range's minimum.
func (r ScoreRange) Below(score float64) bool {
	return score < r.Min || score == r.Min && r.MinExclusive
}

// Above reports whether score exceeds the range's maximum.
func (r ScoreRange) Above(score float64) bool {
	return score > r.Max || score == r.Max && r.MaxExclusive
}

// LexRange is the members from Min to Max, compared as bytes. It has a meaning
// only where all scores are equal, since only then are the members in that order.
type LexRange struct {
	Min, Max LexBound
}

// LexBound is one end of a [LexRange].
type LexBound struct {
	Member    []byte
	Exclusive bool
	// Infinity, if not 0, replaces Member: -1 is less and +1 is greater than all members.
	Infinity int
}

// Below reports whether member is below the range's minimum.
func (r LexRange) Below(member []byte) bool {
	order := r.Min.compare(member)
	return order > 0 || order == 0 && r.Min.Exclusive
}

// Above reports whether member exceeds the range's maximum.
func (r LexRange) Above(member []byte) bool {
	order := r.Max.compare(member)
	return order < 0 || order == 0 && r.Max.Exclusive
}

func (b LexBound) compare(member []byte) int {
	if b.Infinity != 0 {
		return b.Infinity
	}
	return bytes.Compare(b.Member, member)
}

// RanksByScore returns the ranks [start, end) of the nodes whose scores are in r.
// If there are none, start equals end.
//
// It does the work of the book's zslIsInRange (start < end), zslFirstInRange (the
// node at start) and zslLastInRange (the node at end-1).
func (l *List) RanksByScore(r ScoreRange) (start, end int) {
	start = l.countWhile(func(n *Node) bool { return r.Below(n.score) })
	end = l.countWhile(func(n *Node) bool { return !r.Above(n.score) })
	return start, max(start, end)
}

// RanksByLex returns the ranks [start, end) of the nodes whose members are in r.
// If there are none, start equals end.
func (l *List) RanksByLex(r LexRange) (start, end int) {
	start = l.countWhile(func(n *Node) bool { return r.Below(n.Member()) })
	end = l.countWhile(func(n *Node) bool { return !r.Above(n.Member()) })
	return start, max(start, end)
}

// countWhile returns the number of leading nodes for which holds is true. Once
// false, it must stay false for all later nodes.
func (l *List) countWhile(holds func(*Node) bool) int {
	if l.tail == nil || holds(l.tail) {
		return l.length // the range includes the tail, so no search is needed
	}
	x, rank := l.header, 0
	for i := l.level - 1; i >= 0; i-- {
		for at := x.level(i); at.forward != nil && holds(at.forward); at = x.level(i) {
			x, rank = at.forward, rank+at.span
		}
	}
	return rank
}

package skiplist

import "github.com/rubricdb/rubric/zmalloc"

// Rank returns the number of nodes before n (zslGetRank).
//
// The book searches for n from the header. Here the caller already has the node,
// so it is cheaper to count the nodes after it, always along the highest link:
// that takes as many steps, and compares nothing.
func (l *List) Rank(n *Node) int {
	after := 0
	for n != nil {
		top := n.level(n.height() - 1)
		n, after = top.forward, after+top.span
	}
	return l.length - 1 - after
}

// ByRank returns the node that has rank nodes before it, or nil if there is none
// (zslGetElementByRank).
func (l *List) ByRank(rank int) *Node {
	switch {
	case rank < 0 || rank >= l.length:
		return nil
	case rank == 0:
		return l.First()
	case rank == l.length-1:
		return l.tail
	}
	var p path
	l.pathToRank(&p, rank)
	return p.update[0].Next()
}

// DeleteRange removes the nodes whose ranks are in [start, end), and ignores
// ranks that do not exist (zslDeleteRangeByRank). If release is not nil, it is
// called with each node just before the node is freed. The book's
// zslDeleteRangeByScore is [List.RanksByScore] followed by DeleteRange.
func (l *List) DeleteRange(h *zmalloc.Heap, start, end int, release func(*Node)) {
	start, end = max(start, 0), min(end, l.length)
	if start >= end {
		return
	}
	var p path
	l.pathToRank(&p, start)
	for range end - start {
		n := p.update[0].Next()
		l.unlink(&p, n)
		if release != nil {
			release(n)
		}
		n.free(h)
	}
}

// pathToRank finds the place that has the given number of nodes before it.
func (l *List) pathToRank(p *path, target int) {
	x, rank := l.header, 0
	for i := l.level - 1; i >= 0; i-- {
		for at := x.level(i); at.forward != nil && rank+at.span <= target; at = x.level(i) {
			x, rank = at.forward, rank+at.span
		}
		p.update[i], p.rank[i] = x, rank
	}
}

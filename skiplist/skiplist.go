// Package skiplist is the ordered half of a sorted set: chapter 5 of the book.
//
// Nodes are sorted by score, and by member where scores are equal. Each node has
// one or more levels. Each level has a forward link and a span, which is the
// number of ranks that the link jumps. A search adds up spans as it goes, so
// finding a rank is as cheap as finding a score.
//
//	         header       a 1.0        b 2.0        c 3.0
//	level 1  [ ] ------------2------>  [ ] ------------1------> nil
//	level 0  [ ] --1-->   [ ] --1-->   [ ] --1-->   [ ] --0---> nil
//	backward      nil <--     <--------    <--------    tail
//
// It departs from the book in four ways. A node holds its member and is also
// that member's dict entry (see [Node]). The header grows with the list instead
// of starting at 32 levels. Ranks count from 0, as they do in commands. And a
// range of scores or members resolves to a range of ranks, so that there is one
// way to count, walk and delete a range instead of three.
//
// A List lives in a [zmalloc.Heap] and is not safe for concurrent use.
package skiplist

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"unsafe"

	"github.com/rubricdb/rubric/zmalloc"
)

// maxLevel is enough for 4^32 nodes (ZSKIPLIST_MAXLEVEL).
const maxLevel = 32

// List is the book's zskiplist.
type List struct {
	header *Node // has no score or member, and is at least as tall as every node
	tail   *Node
	length int
	level  int      // the height of the tallest node, and at least 1
	random rand.PCG // draws the heights
}

// A path is the result of a search for a place between two nodes. For each level
// in use, update is the last node before that place, and rank counts the nodes up
// to and including that node. They are the two arrays of the book's zslInsert.
type path struct {
	update [maxLevel]*Node
	rank   [maxLevel]int
}

// New returns an empty list (zslCreate).
func New(h *zmalloc.Heap) *List {
	l := zmalloc.New[List](h)
	l.header = newNode(h, 1, 0, nil)
	l.level = 1
	l.random.Seed(rand.Uint64(), rand.Uint64())
	return l
}

// Free releases the list and its nodes (zslFree).
func (l *List) Free(h *zmalloc.Heap) {
	for n := l.header; n != nil; {
		next := n.Next()
		n.free(h)
		n = next
	}
	zmalloc.Delete(h, l)
}

// Len returns the number of nodes.
func (l *List) Len() int { return l.length }

// First returns the lowest node, or nil if the list is empty.
func (l *List) First() *Node { return l.header.Next() }

// Last returns the highest node, or nil if the list is empty.
func (l *List) Last() *Node { return l.tail }

// Height returns how many levels n has. A nil n stands for the header.
func (l *List) Height(n *Node) int {
	if n == nil {
		return l.level
	}
	return n.height()
}

// Link returns where level i of n leads, and how many ranks it spans. A nil n
// stands for the header, and i is below Height(n).
func (l *List) Link(n *Node, i int) (forward *Node, span int) {
	at := cmp.Or(n, l.header).level(i)
	return at.forward, at.span
}

// MemoryUsage returns the bytes that the list takes without its nodes.
func (l *List) MemoryUsage(h *zmalloc.Heap) int {
	return h.SizeOf(unsafe.Pointer(l)) + l.header.MemoryUsage(h)
}

// Insert adds a node with a copy of member (zslInsert). The member must not be in
// the list yet, and the score must not be NaN.
func (l *List) Insert(h *zmalloc.Heap, score float64, member []byte) *Node {
	height := l.randomLevel()
	if height > l.header.height() {
		l.growHeader(h, height)
	}
	n := newNode(h, height, score, member)
	l.link(n)
	return n
}

// Delete removes and frees n (zslDelete). n must be in the list and no longer in a dict.
func (l *List) Delete(h *zmalloc.Heap, n *Node) {
	var p path
	l.pathToNode(&p, n)
	l.unlink(&p, n)
	n.free(h)
}

// UpdateScore gives n a new score, which must not be NaN. The node keeps its
// address, so a dict that holds it need not be told.
func (l *List) UpdateScore(n *Node, score float64) {
	prev, next := n.Prev(), n.Next()
	if (prev == nil || prev.before(score, n)) && (next == nil || !next.before(score, n)) {
		n.score = score
		return
	}
	var p path
	l.pathToNode(&p, n)
	l.unlink(&p, n)
	n.score = score
	l.link(n)
}

// randomLevel returns a height from 1 to maxLevel (zslRandomLevel). Each height
// is a quarter as likely as the one below it, because each level needs two more
// zero bits at the end of a random number.
func (l *List) randomLevel() int {
	return min(1+bits.TrailingZeros64(l.random.Uint64())/2, maxLevel)
}

// growHeader replaces the header with a taller one. No node points back at it.
func (l *List) growHeader(h *zmalloc.Heap, height int) {
	old := l.header
	l.header = newNode(h, height, 0, nil)
	for i := range l.level {
		*l.header.level(i) = *old.level(i)
	}
	old.free(h)
}

// pathToNode finds the place just before n, or where n belongs if it is not linked.
func (l *List) pathToNode(p *path, n *Node) {
	x, rank := l.header, 0
	for i := l.level - 1; i >= 0; i-- {
		for at := x.level(i); at.forward != nil && at.forward.before(n.score, n); at = x.level(i) {
			x, rank = at.forward, rank+at.span
		}
		p.update[i], p.rank[i] = x, rank
	}
}

// link puts n in its place. The header must be at least as tall as n.
func (l *List) link(n *Node) {
	height := n.height()
	for ; l.level < height; l.level++ {
		*l.header.level(l.level) = level{span: l.length}
	}
	var p path
	l.pathToNode(&p, n)
	for i := range height {
		// A link passed over n's place. Split it into one link to n and one from n.
		left, between := p.update[i].level(i), p.rank[0]-p.rank[i]
		*n.level(i) = level{forward: left.forward, span: left.span - between}
		*left = level{forward: n, span: between + 1}
	}
	for i := height; i < l.level; i++ {
		p.update[i].level(i).span++
	}

	n.backward = nil
	if p.update[0] != l.header {
		n.backward = p.update[0]
	}
	l.setBackward(n.Next(), n)
	l.length++
}

// unlink removes n, which is the node right after the path p. Afterwards p is the
// path to the node that followed n.
func (l *List) unlink(p *path, n *Node) {
	for i := range l.level {
		left := p.update[i].level(i)
		if left.forward == n {
			left.forward = n.level(i).forward
			left.span += n.level(i).span
		}
		left.span--
	}
	l.setBackward(n.Next(), n.backward)
	for l.level > 1 && l.header.level(l.level-1).forward == nil {
		l.level--
	}
	l.length--
}

// setBackward sets the backward link of n to prev. If n is nil, prev is the last
// node, and becomes the tail.
func (l *List) setBackward(n, prev *Node) {
	if n == nil {
		l.tail = prev
	} else {
		n.backward = prev
	}
}

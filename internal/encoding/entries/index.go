package entries

import (
	"errors"
	"sort"

	"github.com/rubricdb/rubric/zmalloc"
)

// leafSize is the most items in one leaf.
const leafSize = 128

// An index keeps items in order, in a tree of two levels: a vector of leaves,
// each a vector of items and none empty. The zero value is empty.
//
// A stream adds at the end and removes near the front. That leaves the leaves
// full, so an item costs just its own bytes, where a skiplist adds some fifty.
type index[T any] struct {
	leaves vector[vector[T]]
	len    int
}

// A place is the position of an item in an index. It may also be just before the first
// item or just after the last. It is valid until the index changes.
type place struct{ leaf, i int }

func (x *index[T]) leaf(n int) *vector[T] { return &x.leaves.items()[n] }

func (x *index[T]) end() place { return place{leaf: x.leaves.len()} }

// at lends the item at p until the index changes, or returns nil beyond the ends.
func (x *index[T]) at(p place) *T {
	if p.leaf < 0 || p.leaf >= x.leaves.len() {
		return nil
	}
	return &x.leaf(p.leaf).items()[p.i]
}

func (x *index[T]) next(p place) place {
	if p.i+1 == x.leaf(p.leaf).len() {
		return place{leaf: p.leaf + 1}
	}
	return place{p.leaf, p.i + 1}
}

func (x *index[T]) prev(p place) place {
	if p.i == 0 && p.leaf > 0 {
		return place{p.leaf - 1, x.leaf(p.leaf-1).len() - 1}
	} else if p.i == 0 {
		return place{leaf: -1}
	}
	return place{p.leaf, p.i - 1}
}

func (x *index[T]) first() *T { return x.at(place{}) }

func (x *index[T]) last() *T { return x.at(x.prev(x.end())) }

// nth returns the place of item n, counted from 0, or the end if there are too few.
func (x *index[T]) nth(n int) place {
	for i, leaf := range x.leaves.items() {
		if n < leaf.len() {
			return place{i, n}
		}
		n -= leaf.len()
	}
	return x.end()
}

// seek returns the place of the first item that is not before the one sought.
func (x *index[T]) seek(before func(*T) bool) place {
	if x.len == 0 || before(x.last()) {
		return x.end()
	}
	leaves := x.leaves.items()
	n := sort.Search(len(leaves)-1, func(n int) bool { return !before(&leaves[n].room[leaves[n].end-1]) })
	items := leaves[n].items()
	return place{n, sort.Search(len(items)-1, func(i int) bool { return !before(&items[i]) })}
}

// walk visits the items from p on, while visit returns true.
func (x *index[T]) walk(p place, visit func(T) bool) {
	for item := x.at(p); item != nil && visit(*item); item = x.at(p) {
		p = x.next(p)
	}
}

// all is an iterator over the items.
func (x *index[T]) all(yield func(T) bool) { x.walk(place{}, yield) }

// insert puts an item before the one at p.
func (x *index[T]) insert(h *zmalloc.Heap, p place, item T) {
	const half = leafSize / 2
	switch {
	case p.i == 0 && p.leaf > 0 && x.leaf(p.leaf-1).len() < leafSize:
		p = place{p.leaf - 1, x.leaf(p.leaf - 1).len()}
	case p == x.end():
		x.leaves.insert(h, p.leaf, vector[T]{})
	case x.leaf(p.leaf).len() == leafSize:
		x.leaves.insert(h, p.leaf+1, newVector(h, x.leaf(p.leaf).items()[half:], half))
		x.leaf(p.leaf).end -= half
		if p.i > half {
			p = place{p.leaf + 1, p.i - half}
		}
	}
	x.leaf(p.leaf).insert(h, p.i, item)
	x.len++
}

func (x *index[T]) remove(h *zmalloc.Heap, p place) {
	leaf := x.leaf(p.leaf)
	leaf.remove(h, p.i)
	if leaf.len() == 0 {
		x.leaves.remove(h, p.leaf)
	}
	x.len--
}

func (x *index[T]) removeLast(h *zmalloc.Heap) { x.remove(h, x.prev(x.end())) }

// insertSorted adds an item to an index that is in the items' own order.
func insertSorted[T ordered[T]](h *zmalloc.Heap, x *index[T], item T) {
	x.insert(h, seekSorted(x, item), item)
}

// removeSorted removes an item that is in such an index.
func removeSorted[T ordered[T]](h *zmalloc.Heap, x *index[T], item T) {
	x.remove(h, seekSorted(x, item))
}

func seekSorted[T ordered[T]](x *index[T], item T) place {
	return x.seek(func(other *T) bool { return (*other).sortsBefore(item) })
}

// shed frees the last leaf, if there is one. It is a step in freeing a large index.
func (x *index[T]) shed(h *zmalloc.Heap) (found bool) {
	last := x.leaves.len() - 1
	if last < 0 {
		return false
	}
	x.len -= x.leaf(last).len()
	x.leaf(last).resize(h, 0)
	x.leaves.remove(h, last)
	return true
}

func (x *index[T]) memoryUsage(h *zmalloc.Heap) int {
	size := x.leaves.memoryUsage(h)
	for n := range x.leaves.len() {
		size += x.leaf(n).memoryUsage(h)
	}
	return size
}

func (x *index[T]) audit(less func(a, b T) bool) error {
	count := 0
	for _, leaf := range x.leaves.items() {
		if count += leaf.len(); leaf.len() == 0 || leaf.len() > leafSize {
			return errors.New("a leaf of an index is empty or overfull")
		}
	}
	if count != x.len {
		return errors.New("an index has miscounted its items")
	}
	for p := (place{}); p != x.end(); p = x.next(p) {
		if prev := x.at(x.prev(p)); prev != nil && !less(*prev, *x.at(p)) {
			return errors.New("an index is out of order")
		}
	}
	return nil
}

package entries

import (
	"iter"

	"github.com/rubricdb/rubric/zmalloc"
)

// A history has, for each key of an index that has changed since some instant, what
// the index held under that key at the instant. Together with the index as it is now,
// that gives the index as it was then.
type history[T ordered[T]] struct{ changes index[change[T]] }

// ordered is an item of an index, which knows how the index is sorted.
type ordered[T any] interface{ sortsBefore(T) bool }

func (n node) sortsBefore(other node) bool       { return n.master.Less(other.master) }
func (id ID) sortsBefore(other ID) bool          { return id.Less(other) }
func (p Pending) sortsBefore(other Pending) bool { return p.ID.Less(other.ID) }

func (g *Group) sortsBefore(other *Group) bool { return string(g.Name()) < string(other.Name()) }

func (c *Consumer) sortsBefore(other *Consumer) bool { return string(c.Name()) < string(other.Name()) }

// A change is the old item, or if there was none, the item that was added.
type change[T any] struct {
	item    T
	existed bool
}

// find returns the change under an item's key or nil, and where it is or belongs.
func (y *history[T]) find(item T) (*change[T], place) {
	p := y.changes.seek(func(c *change[T]) bool { return c.item.sortsBefore(item) })
	if c := y.changes.at(p); c != nil && !item.sortsBefore(c.item) {
		return c, p
	}
	return nil, p
}

// note comes before an item is added, or before an item that existed is changed. It
// returns the new record, or nil if the key has changed before.
func (y *history[T]) note(h *zmalloc.Heap, item T, existed bool) *change[T] {
	c, p := y.find(item)
	if c != nil {
		return nil
	}
	y.changes.insert(h, p, change[T]{item, existed})
	c, _ = y.find(item)
	return c
}

// noteRemoval comes before an item is removed. It reports whether the history has taken
// the item, and with it any memory that the item points to.
func (y *history[T]) noteRemoval(h *zmalloc.Heap, item T) (taken bool) {
	c, p := y.find(item)
	switch {
	case c == nil:
		y.changes.insert(h, p, change[T]{item, true})
	case !c.existed: // the item was added after the instant, so the history can forget it
		y.changes.remove(h, p)
	}
	return c == nil
}

// replay yields the n items that an index had at the instant. The index may change
// while the loop's body runs, so each step asks for the history, which may be nil, and
// finds its place again.
func replay[T ordered[T]](now *index[T], n int, historyOf func() *history[T]) iter.Seq[T] {
	return func(yield func(T) bool) {
		var last *T
		for range n {
			y := historyOf()
			if y == nil {
				y = new(history[T])
			}
			item := y.oldItemAfter(now, last)
			if !yield(item) {
				return
			}
			last = &item
		}
	}
}

// oldItemAfter returns the first old item that sorts after last. There must be one.
func (y *history[T]) oldItemAfter(now *index[T], last *T) T {
	var p, q place
	if last != nil {
		p = now.seek(func(item *T) bool { return !(*last).sortsBefore(*item) })
		q = y.changes.seek(func(c *change[T]) bool { return !(*last).sortsBefore(c.item) })
	}
	for {
		item, c := now.at(p), y.changes.at(q)
		if c == nil || item != nil && (*item).sortsBefore(c.item) {
			return *item
		}
		if c.existed {
			return c.item
		}
		p, q = now.next(p), y.changes.next(q) // both are at an item that was added
	}
}

package object

import "unsafe"

// chainLinks stand at the very start of an object's block, but only in a store
// that was told to make room for them.
type chainLinks struct{ prev, next *Object }

const chainHead = int(unsafe.Sizeof(chainLinks{}))

// MakeChainable has every object made with room to be in a Chain. The store must
// not have made any yet.
func (s *Store) MakeChainable() { s.prefix = chainHead }

func (o *Object) links() *chainLinks {
	return (*chainLinks)(unsafe.Add(unsafe.Pointer(o), -o.head()-chainHead))
}

// A Chain is a list of chainable objects, such as the keys of a cluster's slot.
// The zero value is empty.
type Chain struct {
	first *Object
	len   int
}

// Len returns the number of objects.
func (c *Chain) Len() int { return c.len }

// Add puts an object that is in no chain at the front.
func (c *Chain) Add(o *Object) {
	*o.links() = chainLinks{next: c.first}
	if c.first != nil {
		c.first.links().prev = o
	}
	c.first = o
	c.len++
}

// Remove takes an object out.
func (c *Chain) Remove(o *Object) {
	links := *o.links()
	c.bridge(links, links.next, links.prev)
	c.len--
}

// Replace puts o in the place of old.
func (c *Chain) Replace(old, o *Object) {
	links := *old.links()
	*o.links() = links
	c.bridge(links, o, o)
}

// bridge gives the neighbours of an object that leaves new ones.
func (c *Chain) bridge(around chainLinks, afterPrev, beforeNext *Object) {
	if around.prev == nil {
		c.first = afterPrev
	} else {
		around.prev.links().next = afterPrev
	}
	if around.next != nil {
		around.next.links().prev = beforeNext
	}
}

// All yields the objects. The loop may remove the one that it is at.
func (c *Chain) All(yield func(*Object) bool) {
	for o := c.first; o != nil; {
		next := o.links().next
		if !yield(o) {
			return
		}
		o = next
	}
}

package zmalloc

import "slices"

// A Class tells how the slabs with one size of block are used.
type Class struct {
	Size     int // the size of one block
	Slabs    int
	Blocks   int // how many blocks are in use
	Capacity int // how many blocks the slabs have room for
}

// Classes returns the size classes that have a slab, smallest first. It looks at
// every slab.
func (h *Heap) Classes() []Class {
	classes := make([]Class, classCount)
	for _, seg := range h.pages.segments {
		for taken := ^seg.free; taken != 0; {
			s := &seg.slabs[taken.first()]
			c := &classes[classOf(s.class.size)]
			*c = Class{s.class.size, c.Slabs + 1, c.Blocks + int(s.live), c.Capacity + int(s.capacity)}
			taken &^= s.pages
		}
	}
	return slices.DeleteFunc(classes, func(c Class) bool { return c.Slabs == 0 })
}

// Big returns the number and the bytes of the blocks that are too big for a class.
func (h *Heap) Big() (blocks, bytes int) { return len(h.big), h.bigSize }

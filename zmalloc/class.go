package zmalloc

import "math/bits"

// Most blocks are small, so up to 256 bytes the size classes step by 8. Above
// that there are 8 classes to each doubling, which wastes at most an eighth.
const (
	fineStep    = 8
	fineBits    = 8
	fineLimit   = 1 << fineBits
	fineClasses = fineLimit / fineStep

	stepBits         = 3
	stepsPerDoubling = 1 << stepBits

	maxSlabBits  = 21
	maxSlabBlock = 1 << maxSlabBits
	classCount   = fineClasses + (maxSlabBits-fineBits)*stepsPerDoubling
)

// A sizeClass serves all requests that round up to its size.
type sizeClass struct {
	size    int
	partial *slab // the slabs with a free block; the first serves the next request
}

// classOf returns the index of the smallest class that holds n bytes.
func classOf(n int) int {
	last := uint(max(n, 1) - 1)
	if last < fineLimit {
		return int(last / fineStep)
	}
	doubling := bits.Len(last) - 1
	step := int(last>>(doubling-stepBits)) - stepsPerDoubling
	return fineClasses + (doubling-fineBits)*stepsPerDoubling + step
}

// classSize is the inverse of classOf.
func classSize(index int) int {
	if index < fineClasses {
		return (index + 1) * fineStep
	}
	index -= fineClasses
	base := fineLimit << (index / stepsPerDoubling)
	return base + base/stepsPerDoubling*(index%stepsPerDoubling+1)
}

// blockSize returns the usable size of the block that a request for n bytes gets.
func blockSize(n int) int {
	if uint(n) > maxSlabBlock {
		return (n + pageSize - 1) &^ (pageSize - 1)
	}
	return classSize(classOf(n))
}

// slabPages returns the number of pages in a slab of this class: the smallest
// number for which at most a sixteenth of the slab is left over after the last
// block.
func (c *sizeClass) slabPages() int {
	pages := (c.size + pageSize - 1) / pageSize
	for pages*pageSize%c.size > pages*pageSize/16 {
		pages++
	}
	return pages
}

func (c *sizeClass) push(s *slab) {
	s.prev, s.next = nil, c.partial
	if s.next != nil {
		s.next.prev = s
	}
	c.partial = s
}

func (c *sizeClass) remove(s *slab) {
	if s.prev != nil {
		s.prev.next = s.next
	} else {
		c.partial = s.next
	}
	if s.next != nil {
		s.next.prev = s.prev
	}
	s.prev, s.next = nil, nil
}

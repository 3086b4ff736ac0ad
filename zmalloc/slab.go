package zmalloc

import "unsafe"

// A slab is a run of pages cut into blocks of one size.
//
//	| live | free | live | free |     never used     |
//	         ^------------'      ^ fresh
//	                      ^ free
//
// Each freed block starts with the offset of the one freed before it. The
// never used end is on no list, so its pages stay untouched until needed.
type slab struct {
	base       unsafe.Pointer
	class      *sizeClass
	prev, next *slab // among the class's partial slabs
	free       uint32
	fresh      uint32
	live       uint32
	capacity   uint32
	segment    *segment
	pages      pageSet
	vacating   bool // compaction is emptying the slab: it is on no list, and gets no new blocks
}

// noBlock ends the list of freed blocks.
const noBlock = ^uint32(0)

func (s *slab) full() bool { return s.live == s.capacity }

// take returns a block of a slab that is not full.
func (s *slab) take() unsafe.Pointer {
	s.live++
	if s.free == noBlock {
		p := unsafe.Add(s.base, s.fresh)
		s.fresh += uint32(s.class.size)
		return p
	}
	p := unsafe.Add(s.base, s.free)
	s.free = *(*uint32)(p)
	return p
}

func (s *slab) put(p unsafe.Pointer) {
	*(*uint32)(p) = s.free
	s.free = uint32(uintptr(p) - uintptr(s.base))
	s.live--
}

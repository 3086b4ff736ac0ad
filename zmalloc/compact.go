package zmalloc

import (
	"cmp"
	"slices"
	"unsafe"
)

// A slab goes back to the system only when its last block is freed, so scattered
// frees can leave much memory held by little data. The heap cannot move a block
// by itself, as it does not know who points to it. So compaction (Redis's active
// defragmentation) has three steps:
//
//  1. BeginCompaction picks the slabs to vacate.
//  2. The owner of the blocks visits every block, and moves each one that is
//     InTheWay.
//  3. EndCompaction puts the slabs that still hold a block back to use.

// BeginCompaction picks, in each size class, the emptiest slabs whose blocks fit
// into the gaps of the others, and allocates no more from them. It returns how
// many bytes vacating them all would free.
func (h *Heap) BeginCompaction() (reclaimable int) {
	var partial []*slab
	for i := range h.classes {
		class, gaps := &h.classes[i], 0
		partial = partial[:0]
		for s := class.partial; s != nil; s = s.next {
			partial, gaps = append(partial, s), gaps+int(s.capacity-s.live)
		}
		slices.SortFunc(partial, func(a, b *slab) int { return cmp.Compare(a.live, b.live) })
		// Vacating a slab takes away its own free blocks, and fills one free block
		// elsewhere for each of its live blocks. Together that is its capacity.
		for _, s := range partial {
			gaps -= int(s.capacity)
			if gaps < 0 {
				break
			}
			class.remove(s)
			s.vacating, h.vacating = true, append(h.vacating, s)
			reclaimable += s.pages.count() * pageSize
		}
	}
	return reclaimable
}

// InTheWay reports whether a block is in a slab that is being vacated. Its owner
// should then put a new block in its place.
func (h *Heap) InTheWay(p unsafe.Pointer) bool {
	s := h.pages.slabOf(p)
	return s != nil && s.vacating
}

// Relocate returns a new block with the content of p, and frees p.
func (h *Heap) Relocate(p unsafe.Pointer) unsafe.Pointer { return h.move(p, h.SizeOf(p), h.SizeOf(p)) }

// EndCompaction puts the slabs that still hold a block back to use. It returns
// the total size of the slabs that were vacated.
func (h *Heap) EndCompaction() (reclaimed int) {
	for len(h.guard.queue) > 0 { // in an invariants build, quarantined blocks would keep their slabs in use
		p := h.guard.releaseOldest()
		h.release(h.pages.slabOf(p), p)
	}
	for _, s := range h.vacating {
		if s.vacating {
			s.vacating = false
			s.class.push(s)
		}
	}
	reclaimed, h.vacating, h.vacated = h.vacated, nil, 0
	return reclaimed
}

package zmalloc

import (
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	hugePageSize = 2 << 20

	// maxBlock is larger than any address space. The limit keeps calculations with
	// sizes from overflowing.
	maxBlock = 1 << 47
)

// allocBig gives a block a mapping of its own, which the system fills with
// zeros page by page as it is touched.
func (h *Heap) allocBig(n int) unsafe.Pointer {
	if uint(n) > maxBlock {
		panic(&OutOfMemoryError{Size: n, Err: unix.ENOMEM})
	}
	size := blockSize(n)
	p := mapAligned(size, hugePageSize)
	adviseHugePages(p, size, true)
	h.addBig(p, size)
	return p
}

func (h *Heap) freeBig(p unsafe.Pointer) { unmap(p, h.removeBig(p)) }

// remapBig resizes a mapping without copying, where the system can.
func (h *Heap) remapBig(p unsafe.Pointer, size, n int) (unsafe.Pointer, bool) {
	moved, ok := remap(p, size, blockSize(n))
	if ok {
		h.removeBig(p)
		h.addBig(moved, blockSize(n))
	}
	return moved, ok
}

func (h *Heap) addBig(p unsafe.Pointer, size int) {
	h.big[p] = size
	h.bigSize += size
	h.used += size
}

func (h *Heap) removeBig(p unsafe.Pointer) (size int) {
	size, ok := h.big[p]
	if !ok {
		panic("zmalloc: free of a block that is not live")
	}
	delete(h.big, p)
	h.small = slices.DeleteFunc(h.small, func(b smallPaged) bool { return b.block == p })
	h.bigSize -= size
	h.used -= size
	return size
}

// A smallPaged is a big block that still uses small pages, from the offset from
// to its end.
type smallPaged struct {
	block unsafe.Pointer
	from  int
}

// startSmall makes a big block start with small pages. The first few writes to a
// hash table land all over it. With huge pages, those writes would make the
// system zero the whole table at once, in one long pause.
func (h *Heap) startSmall(p unsafe.Pointer) {
	adviseHugePages(p, h.big[p], false)
	h.small = append(h.small, smallPaged{block: p})
}

// enlargeOnePage turns one stretch of a smallPaged block into a huge page. It
// returns false if no such block is left.
func (h *Heap) enlargeOnePage() bool {
	if len(h.small) == 0 {
		return false
	}
	b := &h.small[0]
	size := h.big[b.block]
	n := min(hugePageSize, size-b.from)
	collapsePages(unsafe.Add(b.block, b.from), n)
	b.from += n
	if b.from == size {
		h.small = h.small[1:]
	}
	return true
}

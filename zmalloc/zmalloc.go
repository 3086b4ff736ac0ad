// Package zmalloc is the allocator behind every structure of Rubric. It hands out
// memory that the garbage collector never sees, so the size of the data does not
// affect the collector's work.
//
// The book's zmalloc wraps malloc and counts bytes. Go has no malloc to wrap, so
// this is a complete allocator:
//
//	segment   4 MB from mmap, aligned to its size, cut into 64 pages
//	slab      a run of pages that holds blocks of one size class
//	block     what Alloc returns; it has no header, its slab is found from its address
//
// A block of more than 2 MB has a mapping of its own.
//
// Code that stores Go values in a block must follow two rules. A block never
// points into the Go heap, since the collector would not know. And a pointer
// field is zeroed as bytes before its first assignment, since Go's write barrier
// reads the old value and must not mistake leftovers for a pointer. [New] does
// that.
//
// A Heap has no lock: it belongs to one goroutine at a time.
package zmalloc

import (
	"fmt"
	"math/bits"
	"unsafe"

	"github.com/rubricdb/rubric/internal/base/invariants"
	"github.com/rubricdb/rubric/internal/base/probe"
)

// A Heap owns blocks and counts their bytes.
type Heap struct {
	used    int
	charged int // the part of used that is on the Go heap: see Charge
	classes [classCount]sizeClass
	pages   pageHeap
	big     map[unsafe.Pointer]int // blocks with their own mapping, and its length
	bigSize int
	small   []smallPaged
	guard   guard

	vacating []*slab // picked by BeginCompaction
	vacated  int     // the total size of those that have become empty

	// Probe is for the server's INSPECT TRACE, and no part of the public interface.
	Probe probe.Probe
}

// OutOfMemoryError is the value that a Heap panics with when the system
// refuses it memory. The heap and its blocks are unchanged.
type OutOfMemoryError struct {
	Size int
	Err  error
}

func (e *OutOfMemoryError) Error() string {
	return fmt.Sprintf("out of memory allocating %d bytes: %v", e.Size, e.Err)
}

// NewHeap returns an empty heap. It maps nothing until the first block is
// asked for.
func NewHeap() *Heap {
	h := &Heap{big: make(map[unsafe.Pointer]int)}
	for i := range h.classes {
		h.classes[i].size = classSize(i)
	}
	return h
}

// New returns a zeroed T in the heap.
func New[T any](h *Heap) *T {
	var zero T
	return (*T)(h.AllocZeroed(int(unsafe.Sizeof(zero))))
}

// Delete frees what New returned.
func Delete[T any](h *Heap, p *T) { h.Free(unsafe.Pointer(p)) }

// Alloc returns a block of at least n bytes, aligned to 8. Its content is
// undefined.
func (h *Heap) Alloc(n int) unsafe.Pointer {
	if uint(n) > maxSlabBlock {
		return h.allocBig(n)
	}
	class := &h.classes[classOf(n)]
	if class.partial == nil {
		class.push(h.pages.newSlab(class))
	}
	s := class.partial
	p := s.take()
	if s.full() {
		class.remove(s)
	}
	h.used += class.size
	if invariants.Enabled {
		h.guard.allocated(p, class.size)
	}
	return p
}

// AllocZeroed is Alloc with the first n bytes set to zero.
func (h *Heap) AllocZeroed(n int) unsafe.Pointer {
	p := h.Alloc(n)
	if n <= maxSlabBlock {
		clear(bytesAt(p, n))
	} else { // a new mapping is zero already, and stays untouched
		h.startSmall(p)
	}
	return p
}

// AllocBytes is Alloc for callers that want no unsafe pointer.
func (h *Heap) AllocBytes(n int) []byte { return bytesAt(h.Alloc(n), n) }

// FreeBytes frees what AllocBytes returned. A nil b is ignored.
func (h *Heap) FreeBytes(b []byte) { h.Free(unsafe.Pointer(unsafe.SliceData(b))) }

// Realloc returns a block of at least n bytes that starts with the content of
// p, and frees p. Within a size class the block stays where it is. A nil p is
// an empty block.
func (h *Heap) Realloc(p unsafe.Pointer, n int) unsafe.Pointer {
	if p == nil {
		return h.Alloc(n)
	}
	size := h.SizeOf(p)
	if size == blockSize(n) {
		return p
	}
	if size > maxSlabBlock && n > maxSlabBlock {
		moved, ok := h.remapBig(p, size, n)
		if ok {
			return moved
		}
	}
	return h.move(p, size, n)
}

func (h *Heap) move(p unsafe.Pointer, size, n int) unsafe.Pointer {
	moved := h.Alloc(n)
	copy(bytesAt(moved, n), bytesAt(p, size))
	h.Free(p)
	return moved
}

// Free gives a block back. A nil p is ignored.
func (h *Heap) Free(p unsafe.Pointer) {
	if p == nil {
		return
	}
	s := h.pages.slabOf(p)
	if s == nil {
		h.freeBig(p)
		return
	}
	h.used -= s.class.size
	if invariants.Enabled {
		p = h.guard.quarantine(p, s.class.size)
		if p == nil {
			return
		}
		s = h.pages.slabOf(p)
	}
	h.release(s, p)
}

// release returns a block to its slab, and an emptied slab to the pages.
func (h *Heap) release(s *slab, p unsafe.Pointer) {
	if s.full() {
		s.class.push(s)
	}
	s.put(p)
	if s.live > 0 {
		return
	}
	if s.vacating {
		s.vacating, h.vacated = false, h.vacated+s.pages.count()*pageSize
	} else {
		s.class.remove(s)
	}
	h.pages.freeSlab(s)
}

// SizeOf returns the usable size of a block, which is what it adds to Used.
func (h *Heap) SizeOf(p unsafe.Pointer) int {
	if s := h.pages.slabOf(p); s != nil {
		return s.class.size
	}
	return h.big[p]
}

// Used returns the bytes in all live blocks.
func (h *Heap) Used() int { return h.used }

// Active returns the bytes in slabs and mappings that hold a live block. Active
// minus Used is the memory lost to fragmentation.
func (h *Heap) Active() int { return h.pages.active*pageSize + h.bigSize + h.charged }

// Resident returns Active plus the size of the empty pages that Trim has not
// given back yet.
func (h *Heap) Resident() int {
	idle := 0
	for _, seg := range h.pages.segments {
		idle += bits.OnesCount64(uint64(seg.idle))
	}
	return h.Active() + idle*pageSize
}

// Trim gives a few megabytes of empty pages back to the system, and reports
// whether there may be more. Call it from time to time, until it returns false.
// That is one round. A page is given back only if it has stayed empty since the
// previous round, so a busy program keeps the pages that it reuses. Trim also
// moves big zeroed blocks to huge pages, one page for each call.
func (h *Heap) Trim() (more bool) { return h.enlargeOnePage() || h.pages.trim() }

// Close frees every block at once. The heap must not be used afterwards.
func (h *Heap) Close() {
	for p, size := range h.big {
		unmap(p, size)
	}
	h.pages.close()
	*h = Heap{}
}

func bytesAt(p unsafe.Pointer, n int) []byte { return unsafe.Slice((*byte)(p), n) }

// Package sds is the simple dynamic string of chapter 2: a binary-safe byte
// string that knows its length and keeps free space behind its bytes, so that
// appending n times reallocates far fewer than n times.
//
//	+-----+------+----------------+----------------+
//	| len | free | len bytes used | free bytes     |
//	+-----+------+----------------+----------------+
//	   4      4
//
// It departs from the book in two ways. No zero byte follows the string,
// because no C function reads it. And an empty string need not be allocated.
package sds

import (
	"errors"
	"math"
	"unsafe"

	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/zmalloc"
)

// MaxLen is the length of the longest string. Growing a string past it panics,
// so a caller checks lengths that come from outside.
const MaxLen = math.MaxUint32

const (
	// maxPrealloc is the most free space that growth adds (SDS_MAX_PREALLOC).
	maxPrealloc = 1 << 20
	headerSize  = int(unsafe.Sizeof(sdshdr{}))
)

// sdshdr is the book's struct of the same name. The bytes of the string, its buf,
// follow the header in the same allocation.
type sdshdr struct {
	len  uint32
	free uint32
}

// SDS is a handle to a string in a [zmalloc.Heap]. It is one word, and may itself
// be stored in that heap. The zero value is an empty string that owns no memory
// (sdsempty).
//
// A method with a pointer receiver may move the string, which invalidates other
// copies of the handle and every slice lent by [SDS.Bytes] or [SDS.Spare].
type SDS struct {
	hdr *sdshdr
}

// New returns a copy of b, with no free space (sdsnew, and sdsdup if b is the
// bytes of another string).
func New(h *zmalloc.Heap, b []byte) SDS {
	var s SDS
	if len(b) > 0 {
		s.checkGrowth(len(b))
		s.resize(h, len(b))
		s.IncrLen(copy(s.Spare(), b))
	}
	return s
}

// Len returns the number of bytes in the string (sdslen).
func (s SDS) Len() int {
	if s.hdr == nil {
		return 0
	}
	return int(s.hdr.len)
}

// Avail returns the number of bytes that can be appended without moving the
// string (sdsavail).
func (s SDS) Avail() int {
	if s.hdr == nil {
		return 0
	}
	return int(s.hdr.free)
}

// Bytes returns the string's own bytes, not a copy, so writing to the slice
// changes the string. The slice is valid until the string is moved or freed.
//
// Go's bytes package works on the slice, so the book's sdscmp is bytes.Compare,
// and its sdstrim is bytes.Trim followed by [SDS.Set].
func (s SDS) Bytes() []byte {
	n := s.Len()
	return s.buf()[:n:n]
}

// Spare returns the free space, so that a read can fill it directly;
// [SDS.IncrLen] then makes those bytes part of the string. The slice is valid
// until the string is moved or freed.
func (s SDS) Spare() []byte {
	return s.buf()[s.Len():]
}

// IncrLen moves the end of the string n bytes into the free space, or back if n
// is negative. It panics if there are not that many bytes.
func (s SDS) IncrLen(n int) {
	if n > s.Avail() || n < -s.Len() {
		panic("sds: length out of range")
	}
	s.setLen(s.Len() + n)
}

// MakeRoomFor makes sure that the string has n bytes of free space
// (sdsMakeRoomFor). If the string has to grow, it preallocates: below 1 MB it
// gets twice the size that it needs, and from 1 MB on it gets 1 MB more than it
// needs.
func (s *SDS) MakeRoomFor(h *zmalloc.Heap, n int) {
	if n <= s.Avail() {
		return
	}
	s.checkGrowth(n)
	need := s.Len() + n
	capacity := min(need+min(need, maxPrealloc), MaxLen)
	h.Probe.Changed(probe.Grow, s.Len()+s.Avail(), capacity)
	s.resize(h, capacity)
}

// MakeExactRoomFor is MakeRoomFor without the preallocation, for a caller who
// knows how much is to come.
func (s *SDS) MakeExactRoomFor(h *zmalloc.Heap, n int) {
	if n > s.Avail() {
		s.checkGrowth(n)
		s.resize(h, s.Len()+n)
	}
}

// Append adds b to the end of the string (sdscat, sdscatsds, sdscatlen). b may be
// part of the string.
func (s *SDS) Append(h *zmalloc.Heap, b []byte) {
	if len(b) > s.Avail() {
		offset, own := s.offsetOf(b)
		s.MakeRoomFor(h, len(b))
		if own {
			b = s.buf()[offset : offset+len(b)]
		}
	}
	s.IncrLen(copy(s.Spare(), b))
}

// Set replaces the contents with b (sdscpy). b may be part of the string.
func (s *SDS) Set(h *zmalloc.Heap, b []byte) {
	s.Clear()
	s.Append(h, b)
}

// GrowZero extends the string with zero bytes to length n (sdsgrowzero). A string
// that is already that long is left alone.
func (s *SDS) GrowZero(h *zmalloc.Heap, n int) {
	if n <= s.Len() {
		return
	}
	added := n - s.Len()
	s.MakeRoomFor(h, added)
	clear(s.Spare()[:added])
	s.IncrLen(added)
}

// Range keeps only the bytes [start, end), and the rest becomes free space
// (sdsrange). It panics if the bounds are outside the string.
func (s SDS) Range(start, end int) {
	kept := s.Bytes()[start:end]
	if start > 0 {
		copy(s.buf(), kept)
	}
	s.setLen(len(kept))
}

// Clear empties the string and keeps its memory as free space (sdsclear).
func (s SDS) Clear() {
	s.setLen(0)
}

// RemoveFreeSpace gives the free space back to the heap (sdsRemoveFreeSpace).
func (s *SDS) RemoveFreeSpace(h *zmalloc.Heap) {
	switch {
	case s.Len() == 0:
		s.Free(h)
	case s.Avail() > 0:
		s.resize(h, s.Len())
	}
}

// MemoryUsage returns the number of bytes that the string takes from the heap.
func (s SDS) MemoryUsage(h *zmalloc.Heap) int {
	if s.hdr == nil {
		return 0
	}
	return h.SizeOf(unsafe.Pointer(s.hdr))
}

// Audit checks the header, and returns what is wrong with it.
func (s SDS) Audit() error {
	if s.hdr == nil {
		return nil
	}
	if capacity := s.Len() + s.Avail(); capacity == 0 || capacity > MaxLen {
		return errors.New("sds: length and free space add up to an impossible size")
	}
	return nil
}

// Free releases the string's memory and leaves it empty (sdsfree).
func (s *SDS) Free(h *zmalloc.Heap) {
	if s.hdr != nil {
		h.Free(unsafe.Pointer(s.hdr))
		s.hdr = nil
	}
}

// buf returns the bytes after the header, used and free.
func (s SDS) buf() []byte {
	if s.hdr == nil {
		return nil
	}
	first := (*byte)(unsafe.Add(unsafe.Pointer(s.hdr), headerSize))
	return unsafe.Slice(first, int(s.hdr.len)+int(s.hdr.free))
}

// offsetOf returns where b starts, if it lies in the string's own buffer.
func (s SDS) offsetOf(b []byte) (int, bool) {
	buf := s.buf()
	offset := uintptr(unsafe.Pointer(unsafe.SliceData(b))) - uintptr(unsafe.Pointer(unsafe.SliceData(buf)))
	return int(offset), offset < uintptr(len(buf))
}

func (s SDS) setLen(n int) {
	if s.hdr != nil {
		*s.hdr = sdshdr{len: uint32(n), free: s.hdr.len + s.hdr.free - uint32(n)}
	}
}

func (s SDS) checkGrowth(n int) {
	if n > MaxLen-s.Len() {
		panic("sds: string longer than MaxLen")
	}
}

// resize makes the buffer hold exactly capacity bytes, which is at least Len.
func (s *SDS) resize(h *zmalloc.Heap, capacity int) {
	n := s.Len()
	if s.hdr == nil {
		s.hdr = (*sdshdr)(h.Alloc(headerSize + capacity))
	} else {
		s.hdr = (*sdshdr)(h.Realloc(unsafe.Pointer(s.hdr), headerSize+capacity))
	}
	*s.hdr = sdshdr{len: uint32(n), free: uint32(capacity - n)}
}

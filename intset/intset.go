// Package intset is the integer set of chapter 6: a sorted array of distinct
// integers, all as wide as the widest needs to be.
//
//	+----------+--------+-------------+-------------+-----+
//	| encoding | length | contents[0] | contents[1] | ... |
//	+----------+--------+-------------+-------------+-----+
//	     4         4       encoding      encoding
//
// The encoding is the width of an element in bytes: 2, 4 or 8. Every field is
// little-endian, so these are also the bytes that an RDB file holds. Adding a
// value that is too wide upgrades the whole set; nothing downgrades it.
//
// It departs from the book only in that a new set is not allocated until it
// gets its first element.
package intset

import (
	"iter"
	"math"
	"unsafe"

	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/zmalloc"
)

// Set is a handle to the book's intset in a [zmalloc.Heap]. It is one word, and
// may itself be stored in that heap. The zero value is an empty set that owns no
// memory (intsetNew).
//
// A method with a pointer receiver may move the set, which invalidates other
// copies of the handle and the slice lent by [Set.Bytes].
type Set struct {
	hdr *header
}

// FromBytes returns a set with a copy of b, or the error of [Validate].
func FromBytes(h *zmalloc.Heap, b []byte) (Set, error) {
	if err := Validate(b); err != nil {
		return Set{}, err
	}
	return copyOf(h, b), nil
}

// Clone returns a copy of the set.
func (s Set) Clone(h *zmalloc.Heap) Set {
	if s.hdr == nil {
		return Set{}
	}
	return copyOf(h, s.Bytes())
}

func copyOf(h *zmalloc.Heap, b []byte) Set {
	p := h.Alloc(len(b))
	copy(unsafe.Slice((*byte)(p), len(b)), b)
	return Set{(*header)(p)}
}

// Bytes returns the set's own bytes, header included, for reading only. Their
// length is the book's intsetBlobLen. The slice is valid until the set is changed
// or freed.
func (s Set) Bytes() []byte {
	if s.hdr == nil {
		return []byte{encInt16, 0, 0, 0, 0, 0, 0, 0}
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(s.hdr)), headerSize+s.hdr.length()*s.hdr.encoding())
}

// Len returns the number of elements (intsetLen).
func (s Set) Len() int {
	if s.hdr == nil {
		return 0
	}
	return s.hdr.length()
}

// Get returns the element at index i in ascending order (intsetGet). It panics if
// there is none. The book's intsetRandom is Get with a random index.
func (s Set) Get(i int) int64 {
	return s.contents().get(i)
}

// Has reports whether v is in the set, by binary search (intsetFind).
func (s Set) Has(v int64) bool {
	_, found := s.search(v)
	return found
}

// All yields the elements in ascending order. The set must not change meanwhile.
func (s Set) All() iter.Seq[int64] {
	return func(yield func(int64) bool) {
		c := s.contents()
		for i := range s.Len() {
			if !yield(c.get(i)) {
				return
			}
		}
	}
}

// Add inserts v, and reports whether it was new (intsetAdd). It panics if the set
// already has the 2^32-1 elements that its header can count.
func (s *Set) Add(h *zmalloc.Heap, v int64) bool {
	if encodingOf(v) > s.encoding() {
		s.upgradeAndAdd(h, v)
		return true
	}
	i, found := s.search(v)
	if found {
		return false
	}
	s.resize(h, s.encoding(), s.Len()+1)
	c := s.contents()
	c.moveTail(i, i+1)
	c.set(i, v)
	return true
}

// upgradeAndAdd adds a value that is too wide for the set's encoding
// (intsetUpgradeAndAdd):
//
//  1. Grow the array for the wider encoding and one more element.
//  2. Convert each element to the wider encoding and move it to its new place.
//  3. Store v. It is smaller or greater than every element, so it goes at one
//     end.
func (s *Set) upgradeAndAdd(h *zmalloc.Heap, v int64) {
	n, oldEncoding := s.Len(), s.encoding()
	s.resize(h, encodingOf(v), n+1)
	wide := s.contents()
	narrow := contents{wide.bytes, oldEncoding}
	position, shift := n, 0
	if v < 0 {
		position, shift = 0, 1
	}
	// Going from back to front overwrites only elements that have been moved.
	for i := n - 1; i >= 0; i-- {
		wide.set(i+shift, narrow.get(i))
	}
	wide.set(position, v)
	h.Probe.Changed(probe.Upgrade, oldEncoding, wide.encoding)
}

// Remove deletes v, and reports whether it was there (intsetRemove).
func (s *Set) Remove(h *zmalloc.Heap, v int64) bool {
	i, found := s.search(v)
	if found {
		s.contents().moveTail(i+1, i)
		s.resize(h, s.encoding(), s.Len()-1)
	}
	return found
}

// MemoryUsage returns the number of bytes that the set takes from the heap.
func (s Set) MemoryUsage(h *zmalloc.Heap) int {
	if s.hdr == nil {
		return 0
	}
	return h.SizeOf(unsafe.Pointer(s.hdr))
}

// Audit checks the set's invariants, and returns the first that is broken.
func (s Set) Audit() error {
	return Validate(s.Bytes())
}

// Free releases the set's memory and leaves it empty.
func (s *Set) Free(h *zmalloc.Heap) {
	if s.hdr != nil {
		h.Free(unsafe.Pointer(s.hdr))
		s.hdr = nil
	}
}

// search returns the index at which v is, or would be inserted.
func (s Set) search(v int64) (i int, found bool) {
	c := s.contents()
	low, high := 0, s.Len()
	for low < high {
		middle := (low + high) >> 1
		switch element := c.get(middle); {
		case element < v:
			low = middle + 1
		case element > v:
			high = middle
		default:
			return middle, true
		}
	}
	return low, false
}

func (s Set) encoding() int {
	if s.hdr == nil {
		return encInt16
	}
	return s.hdr.encoding()
}

func (s Set) contents() contents {
	if s.hdr == nil {
		return contents{encoding: encInt16}
	}
	return contents{s.Bytes()[headerSize:], s.hdr.encoding()}
}

// resize reallocates the set for length elements of that encoding, and updates
// the header.
func (s *Set) resize(h *zmalloc.Heap, encoding, length int) {
	if length > math.MaxUint32 {
		panic("intset: too many elements")
	}
	size := headerSize + length*encoding
	if s.hdr == nil {
		s.hdr = (*header)(h.Alloc(size))
	} else {
		s.hdr = (*header)(h.Realloc(unsafe.Pointer(s.hdr), size))
	}
	s.hdr.set(encoding, length)
}

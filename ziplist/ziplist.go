// Package ziplist is the compressed list of chapter 7: a sequence of strings
// and integers packed into one block of memory, outside the Go heap.
//
//	+---------+--------+--------+-------+-----+-------+-------+
//	| zlbytes | zltail | zllen  | entry | ... | entry | zlend |
//	| uint32  | uint32 | uint16 |       |     |       | 0xFF  |
//	+---------+--------+--------+-------+-----+-------+-------+
//
// The header is little-endian. zlbytes is the size of the whole block, zltail
// the offset of the last entry and zllen the number of entries, or 65535 if
// they have to be counted. These are also the bytes that an RDB file holds.
//
// It departs from the book in two ways. A place in the list is an offset
// rather than a pointer, so it survives the block being moved. And a cascade
// update takes linear rather than quadratic time.
package ziplist

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/rubricdb/rubric/zmalloc"
)

const (
	zlbytesAt  = 0
	zltailAt   = 4
	zllenAt    = 8
	headerSize = 10
	emptySize  = headerSize + 1

	zlend      = 0xFF
	unknownLen = math.MaxUint16

	// safeSize is the limit that Fits checks. It is far below the 4 GB that zlbytes
	// can hold, so entry headers and a cascade update cannot overflow zlbytes.
	safeSize = 1 << 30
)

// A Ziplist is a handle, one word wide, to a block in a [zmalloc.Heap]. It
// comes from [New], [FromBytes] or [Ziplist.Clone]; the zero value is not a list.
//
// The methods with a pointer receiver may move the block. That invalidates
// other copies of the handle and all bytes borrowed from the list.
type Ziplist struct {
	block unsafe.Pointer
}

// Pos is the offset of an entry in its list. After a change to the list, the
// positions up to and including the place of the change are still valid.
type Pos int

// None is the position of no entry.
const None Pos = 0

// New returns an empty list (ziplistNew).
func New(h *zmalloc.Heap) Ziplist {
	return copyOf(h, []byte{zlbytesAt: emptySize, zltailAt: headerSize, headerSize: zlend})
}

// FromBytes returns a list that holds a copy of b, if [Validate] accepts b.
func FromBytes(h *zmalloc.Heap, b []byte) (Ziplist, error) {
	if err := Validate(b); err != nil {
		return Ziplist{}, err
	}
	return copyOf(h, b), nil
}

// Clone returns an independent copy of the list.
func (z Ziplist) Clone(h *zmalloc.Heap) Ziplist {
	return copyOf(h, z.Bytes())
}

func copyOf(h *zmalloc.Heap, b []byte) Ziplist {
	block := h.Alloc(len(b))
	copy(unsafe.Slice((*byte)(block), len(b)), b)
	return Ziplist{block}
}

// Free gives the list's memory back. The handle must not be used again.
func (z *Ziplist) Free(h *zmalloc.Heap) {
	h.Free(z.block)
	z.block = nil
}

// Bytes returns the list's own block, for reading only. It is valid until the
// list next changes. Its length is the book's ziplistBlobLen.
func (z Ziplist) Bytes() []byte {
	size := binary.LittleEndian.Uint32((*[4]byte)(z.block)[:])
	return unsafe.Slice((*byte)(z.block), size)
}

// Len returns the number of entries (ziplistLen). With 65535 or more, it has to
// count them.
func (z Ziplist) Len() int {
	b := z.Bytes()
	if n := zllen(b); n != unknownLen {
		return n
	}
	return countEntries(b)
}

// Fits reports whether n more bytes of content leave the list within a
// gigabyte. Callers that store input of any size must ask first: growing a list
// beyond the 4 GB that its header can express panics.
func (z Ziplist) Fits(n int) bool {
	return n <= safeSize-len(z.Bytes())
}

// MemoryUsage returns the number of bytes that the list takes from h.
func (z Ziplist) MemoryUsage(h *zmalloc.Heap) int {
	return h.SizeOf(z.block)
}

// Audit checks the list's invariants.
func (z Ziplist) Audit() error {
	return Validate(z.Bytes())
}

// resize makes the block size bytes long and returns it.
func (z *Ziplist) resize(h *zmalloc.Heap, size int) []byte {
	if uint64(size) > math.MaxUint32 {
		panic("ziplist: larger than 4 GB")
	}
	z.block = h.Realloc(z.block, size)
	b := unsafe.Slice((*byte)(z.block), size)
	binary.LittleEndian.PutUint32(b[zlbytesAt:], uint32(size))
	return b
}

// holds reports whether s points into the list's own block.
func (z Ziplist) holds(s []byte) bool {
	return uintptr(unsafe.Pointer(unsafe.SliceData(s)))-uintptr(z.block) < uintptr(len(z.Bytes()))
}

func zltail(b []byte) int { return int(binary.LittleEndian.Uint32(b[zltailAt:])) }

func zllen(b []byte) int { return int(binary.LittleEndian.Uint16(b[zllenAt:])) }

func setZltail(b []byte, at int) { binary.LittleEndian.PutUint32(b[zltailAt:], uint32(at)) }

func setZllen(b []byte, n int) {
	binary.LittleEndian.PutUint16(b[zllenAt:], uint16(min(n, unknownLen)))
}

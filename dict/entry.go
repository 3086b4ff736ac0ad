package dict

import (
	"unsafe"

	"github.com/rubricdb/rubric/zmalloc"
)

// Entry is the book's dictEntry: a key, and a pointer to the next entry of its
// chain. The book's entry points to a key and a value; here they share its
// allocation, which saves two pointers, two blocks and two cache misses:
//
//	| head | next | keyLen | Tag | key | tail |
//	       ^ Entry
//
// The head, the tag and the tail are extra space for the code that made the
// entry. A set's member needs none of them; a hash keeps a field's value in the
// tail; a sorted set keeps a skiplist node in the head.
type Entry struct {
	next   *Entry
	keyLen uint32
	// Tag is free for the entry's owner to use. The dict never reads it.
	Tag uint32
}

const (
	entrySize = int(unsafe.Sizeof(Entry{}))

	// LinkSize is the size of a next pointer. An entry needs a head of this size to
	// be in a second dict too.
	LinkSize = int(unsafe.Sizeof((*Entry)(nil)))
)

// NewEntry returns an entry with a copy of key, which must be shorter than 4 GB.
// The entry has head zeroed bytes before it, and tail uninitialised bytes after
// the key. head must be a multiple of 8.
func NewEntry(h *zmalloc.Heap, head int, key []byte, tail int) *Entry {
	block := h.Alloc(head + entrySize + len(key) + tail)
	if head > 0 {
		clear(unsafe.Slice((*byte)(block), head))
	}
	e := (*Entry)(unsafe.Add(block, head))
	*(*[entrySize]byte)(unsafe.Pointer(e)) = [entrySize]byte{}
	e.keyLen = uint32(len(key))
	copy(e.Key(), key)
	return e
}

// Key returns the key's bytes, valid until the entry is freed.
func (e *Entry) Key() []byte { return e.bytes(0, int(e.keyLen)) }

// Tail returns the first n bytes after the key, valid until the entry is freed.
func (e *Entry) Tail(n int) []byte { return e.bytes(int(e.keyLen), n) }

func (e *Entry) bytes(offset, n int) []byte {
	return unsafe.Slice((*byte)(unsafe.Add(unsafe.Pointer(e), entrySize+offset)), n)
}

// MemoryUsage returns the size of the block of an entry made with that head.
func (e *Entry) MemoryUsage(h *zmalloc.Heap, head int) int { return h.SizeOf(e.block(head)) }

// Free frees an entry that was made with that head and is in no dict.
func (e *Entry) Free(h *zmalloc.Heap, head int) { h.Free(e.block(head)) }

func (e *Entry) block(head int) unsafe.Pointer { return unsafe.Add(unsafe.Pointer(e), -head) }

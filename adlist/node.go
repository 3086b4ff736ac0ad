package adlist

import (
	"unsafe"

	"github.com/rubricdb/rubric/zmalloc"
)

// Node is the book's listNode: one element of a [List]. Its address does not
// change until it is deleted.
type Node struct {
	prev, next *Node
	len        int
	// The value's bytes follow.
}

const nodeSize = int(unsafe.Sizeof(Node{}))

// allocNode returns an unlinked node with size uninitialised bytes of value.
func allocNode(h *zmalloc.Heap, size int) *Node {
	if size < 0 {
		panic("adlist: negative size")
	}
	block := h.Alloc(nodeSize + size)
	// Go's write barrier reads the old value of a pointer that is assigned, so the
	// uninitialised pointers are first cleared as plain bytes.
	*(*[nodeSize]byte)(block) = [nodeSize]byte{}
	n := (*Node)(block)
	n.len = size
	return n
}

func newNode(h *zmalloc.Heap, value []byte) *Node {
	n := allocNode(h, len(value))
	copy(n.Value(), value)
	return n
}

func (n *Node) free(h *zmalloc.Heap) { h.Free(unsafe.Pointer(n)) }

// Prev returns the node before n, or nil (listPrevNode).
func (n *Node) Prev() *Node { return n.prev }

// Next returns the node after n, or nil (listNextNode).
func (n *Node) Next() *Node { return n.next }

// Value returns the node's own bytes, not a copy (listNodeValue). They may be
// written to, and are valid until the node is deleted or replaced.
func (n *Node) Value() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(n)), nodeSize+n.len)[nodeSize:]
}

// Truncate shortens the value to its first size bytes. The node keeps its memory.
func (n *Node) Truncate(size int) {
	if size < 0 || size > n.len {
		panic("adlist: truncation out of range")
	}
	n.len = size
}

// MemoryUsage returns the number of bytes that the node takes from h.
func (n *Node) MemoryUsage(h *zmalloc.Heap) int {
	return h.SizeOf(unsafe.Pointer(n))
}

package adlist

import (
	"unsafe"

	"github.com/rubricdb/rubric/zmalloc"
)

// A Node is an element of a [List]. It stays where it is until it is deleted.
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
	// Cleared as bytes, because Go's write barrier reads a pointer's old value.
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

// Prev returns the node before n, or nil.
func (n *Node) Prev() *Node { return n.prev }

// Next returns the node after n, or nil.
func (n *Node) Next() *Node { return n.next }

// Value lends out the node's bytes, which may be written to, until the node is
// deleted or replaced.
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

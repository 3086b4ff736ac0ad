package skiplist

import (
	"bytes"
	"unsafe"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/zmalloc"
)

// Node is the book's zskiplistNode. It is one allocation, which is also the
// member's entry in the dict of a sorted set:
//
//	[level n-1] … [level 0] [score, backward] [dict.Entry] [member]
//	                        ^ *Node           ^ *dict.Entry, whose Tag is n
//
// The member is the book's obj. The levels lie before the node in memory, so that
// the distance from a node to its entry is the same for every height.
type Node struct {
	score    float64
	backward *Node
	entry    dict.Entry // last, since the member follows it
}

// level is the book's zskiplistLevel. Where forward is nil, span is the number
// of nodes after this one.
type level struct {
	forward *Node
	span    int
}

const (
	levelSize   = int(unsafe.Sizeof(level{}))
	entryOffset = int(unsafe.Offsetof(Node{}.entry))
)

// headSize returns the bytes that a node has before its entry.
func headSize(height int) int { return height*levelSize + entryOffset }

// newNode returns a node that is linked to nothing.
func newNode(h *zmalloc.Heap, height int, score float64, member []byte) *Node {
	e := dict.NewEntry(h, headSize(height), member, 0)
	e.Tag = uint32(height)
	n := NodeOf(e)
	n.score = score
	return n
}

// NodeOf returns the node that e is part of. e must come from [Node.Entry].
func NodeOf(e *dict.Entry) *Node {
	return (*Node)(unsafe.Add(unsafe.Pointer(e), -entryOffset))
}

// Entry returns the node as a dict entry whose key is the member. The list owns
// the entry's memory and its Tag.
func (n *Node) Entry() *dict.Entry { return &n.entry }

// Member returns the node's own copy of the member, which is valid until the node
// is deleted.
func (n *Node) Member() []byte { return n.entry.Key() }

// Score returns the node's score.
func (n *Node) Score() float64 { return n.score }

// Next returns the next higher node, or nil.
func (n *Node) Next() *Node { return n.level(0).forward }

// Prev returns the next lower node, or nil.
func (n *Node) Prev() *Node { return n.backward }

// MemoryUsage returns the bytes that the node takes.
func (n *Node) MemoryUsage(h *zmalloc.Heap) int { return n.entry.MemoryUsage(h, headSize(n.height())) }

func (n *Node) height() int { return int(n.entry.Tag) }

func (n *Node) level(i int) *level {
	return (*level)(unsafe.Add(unsafe.Pointer(n), -(i+1)*levelSize))
}

func (n *Node) free(h *zmalloc.Heap) { n.entry.Free(h, headSize(n.height())) }

// before reports whether n sorts before the node other, if other had the given score.
func (n *Node) before(score float64, other *Node) bool {
	return n.score < score || n.score == score && bytes.Compare(n.Member(), other.Member()) < 0
}

// Package spool is a queue of bytes on their way to a file or a pipe. It is a
// list of blocks outside the Go heap, like the book's AOF rewrite buffer, so it
// has no largest size and growing copies nothing.
package spool

import (
	"iter"

	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/zmalloc"
)

// blockSize is chosen so that a block and its node's header exactly fill a size class.
const blockSize = 256<<10 - 32

// A Queue is a first-in, first-out queue of bytes. Make one with New.
type Queue struct {
	heap     *zmalloc.Heap
	blocks   adlist.List
	tail     []byte // the filled part of the last block
	consumed int    // how many bytes of the first block are consumed
	len      int
}

// New returns an empty queue.
func New(h *zmalloc.Heap) Queue { return Queue{heap: h} }

// Len returns the number of bytes in the queue.
func (q *Queue) Len() int { return q.len }

// MemoryUsage returns the size of its blocks.
func (q *Queue) MemoryUsage() int { return q.blocks.Len() * blockSize }

// Append adds a copy of b.
func (q *Queue) Append(b []byte) {
	q.len += len(b)
	for room := cap(q.tail) - len(q.tail); len(b) > room; room = blockSize {
		q.tail, b = append(q.tail, b[:room]...), b[room:]
		q.addBlock()
	}
	q.tail = append(q.tail, b...)
}

// Extend adds n bytes, and returns them for the caller to fill in. n must be
// small: at most one block. The bytes are valid until they are consumed.
func (q *Queue) Extend(n int) []byte {
	if cap(q.tail)-len(q.tail) < n {
		q.addBlock()
	}
	q.len += n
	q.tail = q.tail[:len(q.tail)+n]
	return q.tail[len(q.tail)-n:]
}

func (q *Queue) addBlock() {
	if last := q.blocks.Tail(); last != nil {
		last.Truncate(len(q.tail))
	}
	q.tail = q.blocks.Reserve(q.heap, blockSize).Value()[:0]
}

// Pieces yields the bytes, a block at a time. They are valid until consumed.
func (q *Queue) Pieces() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		skip := q.consumed
		for n := q.blocks.Head(); n != nil && yield(q.filled(n)[skip:]); n = n.Next() {
			skip = 0
		}
	}
}

func (q *Queue) filled(n *adlist.Node) []byte {
	if n == q.blocks.Tail() {
		return q.tail
	}
	return n.Value()
}

// Consume removes the first n bytes. An emptied queue keeps one block.
func (q *Queue) Consume(n int) {
	q.len -= n
	q.consumed += n
	for head := q.blocks.Head(); head != q.blocks.Tail() && q.consumed >= len(head.Value()); head = q.blocks.Head() {
		q.consumed -= len(head.Value())
		q.blocks.Delete(q.heap, head)
	}
	if q.len == 0 {
		q.tail, q.consumed = q.tail[:0], 0
	}
}

// Free empties the queue and frees its blocks. It stays usable.
func (q *Queue) Free() {
	q.blocks.Free(q.heap)
	*q = New(q.heap)
}

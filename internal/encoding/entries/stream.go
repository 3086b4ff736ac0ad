// Package entries is the structure of a stream, which came after the book: a log
// of entries in order of their IDs, and the groups of consumers who read it.
//
//	Stream ─ index of blocks ─ Block: entry, entry, …
//	       ├ index of groups ─ Group ─ index of Pending entries (the PEL)
//	       │                         └ index of consumers ─ Consumer ─ index of its IDs
//	       └ index of producers ─ Producer ─ index of Records (idempotency.go)
//
// The blocks have the same bytes as those of Redis, for two reasons: an RDB file holds
// them as they are, and a client sees where they end when it trims with "~". Wherever
// Redis has a radix tree, this package has a simpler index (index.go).
//
// A Stream lives in a zmalloc.Heap, and its methods only read. An Editor changes it.
package entries

import (
	"iter"
	"math"

	"github.com/rubricdb/rubric/zmalloc"
)

// A Stream is a log of entries and its consumer groups. Both may be empty.
type Stream struct {
	state  State
	blocks index[node]
	groups index[*Group]

	released  int // the pending entries of all groups that XNACK has released
	window    Window
	producers *producers // nil before the first record
}

// An Editor changes a stream. The bytes that it is given must not point into the stream.
type Editor struct {
	*Stream
	heap  *zmalloc.Heap
	image *Image // is told before each change; nil unless the stream is frozen
}

// New returns an empty stream.
func New(h *zmalloc.Heap) *Stream {
	s := zmalloc.New[Stream](h)
	s.window = DefaultWindow()
	return s
}

// Edit returns the editor of a stream that is in h.
func Edit(h *zmalloc.Heap, s *Stream) Editor { return Editor{Stream: s, heap: h} }

// State returns the stream's counters and outermost IDs.
func (s *Stream) State() State { return s.state }

// Len returns the number of entries.
func (s *Stream) Len() int { return s.state.Len }

// Blocks yields the blocks, each valid until the entries change.
func (s *Stream) Blocks() iter.Seq[Block] { return s.BlocksFrom(0) }

// BlocksFrom is like Blocks, but skips some blocks at the start.
func (s *Stream) BlocksFrom(skipped int) iter.Seq[Block] {
	return func(yield func(Block) bool) {
		s.blocks.walk(s.blocks.nth(skipped), func(n node) bool { return yield(n.block()) })
	}
}

// BlockCount returns the number of blocks.
func (s *Stream) BlockCount() int { return s.blocks.len }

// IndexNodes returns the number of nodes in the tree that leads to the blocks.
func (s *Stream) IndexNodes() int { return 1 + s.blocks.leaves.len() }

// blockOf returns the place of the only block that could hold id. If id is below
// all blocks, the place is before the first block.
func (s *Stream) blockOf(id ID) place {
	return s.blocks.prev(s.blocks.seek(func(n *node) bool { return !id.Less(n.master) }))
}

// Range yields the entries from low to high, both included.
func (s *Stream) Range(low, high ID) iter.Seq[Entry] {
	return func(yield func(Entry) bool) { s.forwards(low, high, yield) }
}

// Reversed yields the same entries as Range, the highest first.
func (s *Stream) Reversed(low, high ID) iter.Seq[Entry] {
	return func(yield func(Entry) bool) { s.backwards(low, high, yield) }
}

func (s *Stream) forwards(low, high ID, yield func(Entry) bool) {
	p := s.blockOf(low)
	p.leaf = max(p.leaf, 0)
	s.blocks.walk(p, func(n node) bool { return n.block().forwards(low, high, yield) })
}

func (s *Stream) backwards(low, high ID, yield func(Entry) bool) {
	for p := s.blockOf(high); p.leaf >= 0 && s.blocks.at(p).block().backwards(low, high, yield); {
		p = s.blocks.prev(p)
	}
}

// Get returns the entry with that ID.
func (s *Stream) Get(id ID) (e Entry, found bool) {
	s.forwards(id, id, func(only Entry) bool {
		e, found = only, true
		return false
	})
	return e, found
}

// Has reports whether there is an entry with that ID.
func (s *Stream) Has(id ID) bool {
	_, found := s.Get(id)
	return found
}

// Top returns the ID of the last entry, or zero if there is none.
func (s *Stream) Top() ID {
	for e := range s.Reversed(ID{}, MaxID()) {
		return e.ID
	}
	return ID{}
}

// Limits say when a block is full. Zero is no limit.
type Limits struct{ Entries, Bytes int }

const (
	// Together these keep the size of a block within its 32 bits.
	maxBytes   = 1 << 30
	maxStrings = 1 << 27
)

// Fits reports whether an entry can hold these names and values.
func Fits(fields [][]byte) bool { return len(fields) <= maxStrings && sizeOf(fields) <= maxBytes }

func sizeOf(fields [][]byte) (size int) {
	for _, text := range fields {
		size += len(text)
	}
	return size
}

func (l Limits) admit(b Block, size int) bool {
	live, deleted := b.Counts()
	size += len(b.Data)
	return size < maxBytes && (l.Bytes == 0 || size < l.Bytes) && (l.Entries == 0 || live+deleted < l.Entries)
}

// Add appends an entry, whose ID is above State.Last. Its fields are names and
// values in turn: at least one pair, and no more than Fits.
func (e Editor) Add(id ID, fields [][]byte, limits Limits) {
	// After SetLast, blocks with nothing but deleted entries can lie ahead of id.
	tail := e.blocks.last()
	for ; tail != nil && !tail.master.Less(id); tail = e.blocks.last() {
		e.removeBlock(e.blocks.prev(e.blocks.end()))
	}
	size := sizeOf(fields)
	if tail == nil || !limits.admit(tail.block(), size) {
		if tail != nil {
			tail.seal(e.heap)
		}
		e.appendBlock(newNode(e.heap, id, fields))
		tail = e.blocks.last()
	}
	e.image.changingBlock(*tail)
	tail.push(e.heap, id, fields, size)

	s := &e.state
	s.Len++
	if s.Len == 1 {
		s.First = id
	}
	s.Last, s.Added = id, increment(s.Added)
}

// increment adds 1 without overflow. A client can set a counter to the highest value.
func increment(count int64) int64 { return min(count, math.MaxInt64-1) + 1 }

// AddBlock appends a copy of a valid block. Its Master must be above every ID in the
// stream. After the last block, the caller must call SetLast.
func (e Editor) AddBlock(b Block) {
	e.appendBlock(copyOf(e.heap, b))
	live, _ := b.Counts()
	e.state.Len += live
	if e.state.Len == live {
		e.findFirst()
	}
}

// SetLast sets those parts of the State that the entries do not determine. The
// last ID must not be below Top, nor added below Len.
func (e Editor) SetLast(last, maxDeleted ID, added int64) {
	e.state.Last, e.state.MaxDeleted, e.state.Added = last, maxDeleted, added
}

func (e Editor) findFirst() {
	e.state.First = ID{}
	for first := range e.Range(ID{}, MaxID()) {
		e.state.First = first.ID
		break
	}
}

func (e Editor) appendBlock(n node) {
	e.image.addingBlock(n)
	e.blocks.insert(e.heap, e.blocks.end(), n)
}

func (e Editor) removeBlock(p place) {
	n := e.blocks.at(p)
	live, _ := n.block().Counts()
	e.state.Len -= live
	taken := e.image.removingBlock(*n)
	if !taken {
		e.heap.Free(n.data)
	}
	e.blocks.remove(e.heap, p)
}

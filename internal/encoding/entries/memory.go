package entries

import (
	"unsafe"

	"github.com/rubricdb/rubric/zmalloc"
)

// Parts returns the number of blocks, groups, consumers and pending entries,
// which is about what it costs to copy or free the stream.
func (s *Stream) Parts() int {
	n := s.blocks.len
	for g := range s.groups.all {
		n += 1 + g.consumers.len + g.pending.len
	}
	return n
}

// Exceeds reports whether the stream has more than so many Parts, or bytes in its blocks.
func (s *Stream) Exceeds(parts, bytes int) bool {
	if s.blocks.len+s.groups.len > parts || s.Parts() > parts {
		return true
	}
	for b := range s.Blocks() {
		bytes -= len(b.Data)
	}
	return bytes < 0
}

// Clone returns a copy.
func (s *Stream) Clone(h *zmalloc.Heap) *Stream {
	clone := Edit(h, New(h))
	for b := range s.Blocks() {
		clone.AddBlock(b)
	}
	clone.state = s.state
	for g := range s.groups.all {
		twin := clone.CreateGroup(g.Name(), g.last, g.read)
		for c := range g.consumers.all {
			clone.Meet(twin, c.Name(), c.seen)
		}
		for p := range g.pending.all {
			p.Owner = twin.Consumer(p.Owner.Name())
			clone.Assign(twin, p)
		}
	}
	return clone.Stream
}

// Free frees about n more allocations, and reports whether the stream is gone.
// Once that has begun, the stream is good for nothing else.
func (e Editor) Free(n int) (done bool) {
	for range n {
		switch {
		case e.blocks.len > 0:
			e.removeBlock(place{})
		case e.groups.len > 0:
			more := (*e.groups.last()).shed(e.heap)
			if !more {
				e.groups.removeLast(e.heap)
			}
		default:
			zmalloc.Delete(e.heap, e.Stream)
			return true
		}
	}
	return false
}

// MemoryUsage returns the bytes that the stream takes from h. It measures the
// first samples blocks and the last, and takes the others to be like the first.
func (s *Stream) MemoryUsage(h *zmalloc.Heap, samples int) int {
	size := h.SizeOf(unsafe.Pointer(s)) + s.blocks.memoryUsage(h) + s.groups.memoryUsage(h)
	for g := range s.groups.all {
		size += g.memoryUsage(h)
	}
	if s.blocks.len == 0 {
		return size
	}
	sealed, seen, bytes := s.blocks.len-1, 0, 0
	for p := (place{}); seen < min(samples, sealed); p = s.blocks.next(p) {
		seen, bytes = seen+1, bytes+h.SizeOf(s.blocks.at(p).data)
	}
	return size + h.SizeOf(s.blocks.last().data) + bytes + bytes/max(seen, 1)*(sealed-seen)
}

func (g *Group) memoryUsage(h *zmalloc.Heap) int {
	size := h.SizeOf(unsafe.Pointer(g)) + g.name.MemoryUsage(h) + g.pending.memoryUsage(h) + g.consumers.memoryUsage(h)
	for c := range g.consumers.all {
		size += c.memoryUsage(h)
	}
	return size
}

func (c *Consumer) memoryUsage(h *zmalloc.Heap) int {
	return h.SizeOf(unsafe.Pointer(c)) + c.name.MemoryUsage(h) + c.owned.memoryUsage(h)
}

package entries

import (
	"unsafe"

	"github.com/rubricdb/rubric/zmalloc"
)

// Parts returns the number of blocks, groups, consumers, pending entries and records,
// which is about what it costs to copy or free the stream.
func (s *Stream) Parts() int {
	n := s.blocks.len + s.Idempotency().Records
	for g := range s.groups.all {
		n += 1 + g.consumers.len + g.pending.len
	}
	return n
}

// Exceeds reports whether the stream has more Parts, or more bytes in its blocks and
// records, than these limits.
func (s *Stream) Exceeds(parts, bytes int) bool {
	if s.blocks.len+s.groups.len > parts || s.Parts() > parts {
		return true
	}
	for b := range s.Blocks() {
		bytes -= len(b.Data)
	}
	for p := range s.Producers() {
		bytes -= len(p.Name())
		for r := range p.Records() {
			bytes -= len(r.Name())
		}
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
			consumer, _ := clone.Meet(twin, c.Name(), c.seen)
			consumer.active = c.active
		}
		for p := range g.pending.all {
			if !p.Released() {
				p.Owner = twin.Consumer(p.Owner.Name())
			}
			clone.store(twin, p)
		}
		twin.turns = g.turns
	}
	clone.window = s.window
	for p := range s.Producers() {
		for r := range p.Records() {
			clone.Remember(p.Name(), r.Name(), r.entry)
		}
	}
	clone.SetRecordCounts(s.Idempotency().Added, s.Idempotency().Duplicates)
	return clone.Stream
}

// Free frees about n more allocations, and reports whether the stream is gone.
// After the first call, nothing but Free may be called.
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
		case e.Idempotency().Records > 0:
			e.forget(*e.producers.byAge.last())
		default:
			if e.producers != nil {
				zmalloc.Delete(e.heap, e.producers)
			}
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
	if s.producers != nil {
		size += s.producers.memoryUsage(h)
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
	size += g.released.memoryUsage(h) + g.byTime.memoryUsage(h)
	for c := range g.consumers.all {
		size += c.memoryUsage(h)
	}
	return size
}

func (c *Consumer) memoryUsage(h *zmalloc.Heap) int {
	return h.SizeOf(unsafe.Pointer(c)) + c.name.MemoryUsage(h) + c.owned.memoryUsage(h)
}

func (ps *producers) memoryUsage(h *zmalloc.Heap) int {
	size := h.SizeOf(unsafe.Pointer(ps)) + ps.byName.memoryUsage(h) + ps.byAge.memoryUsage(h)
	for p := range ps.byName.all {
		size += h.SizeOf(unsafe.Pointer(p)) + p.name.MemoryUsage(h) + p.byIID.memoryUsage(h) + p.byArrival.memoryUsage(h)
	}
	for r := range ps.byAge.all {
		size += r.memoryUsage(h)
	}
	return size
}

func (r *Record) memoryUsage(h *zmalloc.Heap) int {
	return h.SizeOf(unsafe.Pointer(r)) + r.name.MemoryUsage(h)
}

package lua

import "math"

// Go's collector frees values, but it cannot say how much one state holds. So the
// memory limit works in three steps:
//
//  1. The state adds up the bytes that it allocates. The sum includes garbage.
//  2. When the sum passes the limit, the state takes a census: it visits every value
//     that can still be reached, and adds up their sizes.
//  3. The script fails only if the census is over the limit too.

// The bytes that each thing takes on the Go heap.
const (
	valueSize       = 16
	nodeSize        = 40
	objectSize      = 48
	cellSize        = 64
	tableSize       = 112
	functionSize    = 112
	threadSize      = 128
	frameSize       = 56
	pointerSize     = 8
	instructionSize = 80 // with its site
	codeSize        = 192
)

// maxString is the length of the longest string, the same as of a Redis value.
const maxString = 512 << 20

// MinMemory is what a script may take however little room there is. The limit is
// looked up again each time that so much has been allocated.
const MinMemory = 16 << 20

// heapPerLiveByte allows for garbage, which Go lets grow as large as the live
// values, for the old copy of what grows, and for the host's buffers.
const heapPerLiveByte = 4

type memory struct {
	counted   int // the last census
	estimate  int // that, and all that was allocated since
	threshold int // the estimate at which it is next compared with the limit
	epoch     uint8

	censusWanted bool // the script has called collectgarbage("collect")
}

// MemoryLimit returns MaxMemory, or less if the Go heap has no room for that.
func (s *State) MemoryLimit() int {
	if s.options.Room == nil {
		return s.options.MaxMemory
	}
	return min(s.options.MaxMemory, max(s.options.Room()/heapPerLiveByte, MinMemory))
}

// Affords reports whether n bytes are within the limit. It is quick if they are few.
func (s *State) Affords(n int) bool {
	return n <= min(s.options.MaxMemory, MinMemory) || n <= s.MemoryLimit()
}

// charge accounts for n bytes that are about to be allocated.
func (s *State) charge(n int) {
	s.budget -= n / bytesPerStep
	s.memory.estimate += n
	if s.memory.estimate > s.memory.threshold {
		s.enforceLimit(n)
	}
}

func (s *State) enforceLimit(n int) {
	if !s.running() {
		return // nothing would catch the error
	}
	m, limit, fits := &s.memory, s.MemoryLimit(), true
	if m.estimate > m.nextCensus(limit) {
		m.counted = s.MemoryUsage()
		m.estimate, fits = m.counted, m.counted+n <= limit
		if fits {
			m.estimate += n
		}
	}
	m.threshold = min(m.nextCensus(limit), m.estimate+MinMemory)
	if !fits {
		s.outOfMemory()
	}
}

// nextCensus returns the estimate at which one is due. The slack keeps a script that
// is close to the limit from causing a census at every allocation.
func (m *memory) nextCensus(limit int) int { return max(limit, min(m.counted, limit)+limit/8) }

func (s *State) outOfMemory() { s.Raise(uncounted("not enough memory")) }

// EstimatedMemory returns the bytes of the live values and of some garbage. Like the
// collector of Lua, it takes a census only after the memory has doubled. So the time
// that all calls take together is in proportion to what the scripts allocate.
func (s *State) EstimatedMemory() int {
	const slack = 4 << 10
	m := &s.memory
	if m.censusWanted || m.estimate > 2*m.counted+slack {
		m.counted = s.MemoryUsage()
		m.estimate, m.censusWanted = m.counted, false
		m.threshold = min(m.threshold, m.estimate+MinMemory)
	}
	return m.estimate
}

// MemoryUsage takes a census: it visits all that a running script and the roots can
// reach, and returns the bytes. The roots are the globals and the registry, or within
// an account those of the account.
func (s *State) MemoryUsage() int {
	s.memory.epoch = s.memory.epoch%math.MaxUint8 + 1
	c := census{epoch: s.memory.epoch}
	if s.account != nil {
		c.visit(s.account.Roots...)
	} else {
		c.visit(s.globals.Value(), s.registry.Value(), s.stringMetatable.Value())
	}
	if s.account == nil || s.running() {
		c.bytes += cap(s.scratch)
		s.main.mark = c.epoch // without looking at the mark, which another account may have set
		s.main.count(&c)
	}
	for len(c.pending) > 0 {
		last := len(c.pending) - 1
		b := c.pending[last]
		c.pending = c.pending[:last]
		b.count(&c)
	}
	s.budget -= c.bytes / bytesPerStep
	return c.bytes
}

// CodeSize returns the bytes taken by the code of a compiled chunk. MemoryUsage
// leaves them out while only the host holds it.
func CodeSize(chunk Value) int { return functionSize + chunk.function().code.chunk.size }

// A body is the part of a value that can hold other values.
type body interface {
	// count adds its own size to the census, and visits what it holds.
	count(c *census)
}

// A census keeps a list of the values that it has still to visit. It does not recurse,
// because Lua values can nest deeper than the Go stack allows.
type census struct {
	epoch   uint8
	bytes   int
	pending []body
}

func (c *census) visit(values ...Value) {
	for _, v := range values {
		switch o := v.o; {
		case o == nil || o.mark == c.epoch:
		case o.kind == KindString:
			o.mark = c.epoch
			c.bytes += objectSize + len(o.text)
		case o.body != nil:
			o.mark = c.epoch
			c.pending = append(c.pending, o.body)
		}
	}
}

func (t *Table) count(c *census) {
	c.bytes += tableSize + len(t.array)*valueSize + len(t.nodes)*nodeSize
	c.visit(t.array...)
	for i := range t.nodes {
		c.visit(t.nodes[i].key, t.nodes[i].value)
	}
	if t.metatable != nil {
		c.visit(t.metatable.Value())
	}
}

func (f *function) count(c *census) {
	c.bytes += functionSize + len(f.upvalues)*pointerSize
	for _, up := range f.upvalues {
		c.visit(Value{o: &up.object})
	}
	c.visit(f.held)
	if f.code != nil && f.code.chunk.mark != c.epoch {
		f.code.chunk.mark = c.epoch
		c.bytes += f.code.chunk.size
	}
}

func (b *cell) count(c *census) {
	c.bytes += cellSize
	c.visit(b.value)
}

func (t *thread) count(c *census) {
	c.bytes += threadSize + cap(t.stack)*valueSize + cap(t.frames)*frameSize
	live := t.extent(0)
	c.visit(t.stack[:live]...)
	clear(t.stack[live:]) // these slots were not counted, so they must keep nothing alive
}

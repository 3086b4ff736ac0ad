package script

import "github.com/rubricdb/rubric/zmalloc"

// Compiled Lua lives on the Go heap, and is many times larger than its source. So
// scripts and libraries are stored as source, and only those in use stay compiled.

const (
	// maxCompiled is how many scripts and libraries stay compiled at most.
	maxCompiled = 1000

	// The bounds of the allowance, and its share of maxmemory.
	minAllowance   = 256 << 10
	maxAllowance   = 16 << 20
	allowanceShare = 16
)

// allowance returns the bytes that may be spent only to keep scripts quick and known.
func (s *Scripting) allowance() int {
	limit := s.runner.Config.MaxMemory
	if limit == 0 {
		return maxAllowance
	}
	return min(max(limit/allowanceShare, minAllowance), maxAllowance)
}

// A codeCache lists the compiled code that can be made again from its source, with
// the least recently used first. It counts that code in used_memory.
type codeCache struct {
	heap       *zmalloc.Heap
	ring       cachedCode // stands before the first and after the last
	len, bytes int
}

// A cachedCode is the place of a script or a library in the codeCache.
type cachedCode struct {
	prev, next *cachedCode
	bytes      int
	drop       func() // makes the owner remove the code from the cache and let go of it
}

func newCodeCache(heap *zmalloc.Heap) *codeCache {
	c := &codeCache{heap: heap}
	c.ring.prev, c.ring.next = &c.ring, &c.ring
	return c
}

// add makes room for the code within an allowance. It keeps that code even if it
// alone is larger.
func (c *codeCache) add(code *cachedCode, allowance int) {
	for c.len > 0 && (c.len >= maxCompiled || c.bytes+code.bytes > allowance) {
		c.ring.next.drop()
	}
	c.linkLast(code)
	c.len++
	c.bytes += code.bytes
	c.heap.Charge(code.bytes)
}

func (c *codeCache) remove(code *cachedCode) {
	code.unlink()
	c.len--
	c.bytes -= code.bytes
	c.heap.Charge(-code.bytes)
}

// touch notes that the code is being used.
func (c *codeCache) touch(code *cachedCode) {
	code.unlink()
	c.linkLast(code)
}

func (c *codeCache) linkLast(code *cachedCode) {
	code.prev, code.next = c.ring.prev, &c.ring
	code.prev.next, code.next.prev = code, code
}

func (code *cachedCode) unlink() { code.prev.next, code.next.prev = code.next, code.prev }

package zmalloc

import (
	"bytes"
	"unsafe"
)

const (
	junkByte   = 0xA5 // fills a new block, so that nothing relies on its content
	poisonByte = 0xDE // fills a freed block; as a pointer it is invalid

	quarantineBlocks = 1024

	// Filling stops here, so that large buffers stay cheap and untouched.
	maxFill = 4096
)

// A guard catches misuse of slab blocks in builds with the invariants tag. A
// freed block is poisoned and waits in a queue before it can be reused: reading
// it gives nonsense that tests notice, and writing it panics. A freed big block
// needs no guard, since its addresses are unmapped.
type guard struct {
	live  map[unsafe.Pointer]struct{}
	queue []freedBlock
}

type freedBlock struct {
	p      unsafe.Pointer
	poison []byte
}

func (g *guard) allocated(p unsafe.Pointer, size int) {
	if g.live == nil {
		g.live = make(map[unsafe.Pointer]struct{})
	}
	g.live[p] = struct{}{}
	fill(p, size, junkByte)
}

// quarantine takes a freed block, and returns one that has waited long enough
// to be reused, if there is one.
func (g *guard) quarantine(p unsafe.Pointer, size int) unsafe.Pointer {
	if _, ok := g.live[p]; !ok {
		panic("zmalloc: free of a block that is not live")
	}
	delete(g.live, p)
	g.queue = append(g.queue, freedBlock{p, fill(p, size, poisonByte)})
	if len(g.queue) <= quarantineBlocks {
		return nil
	}
	return g.releaseOldest()
}

func (g *guard) releaseOldest() unsafe.Pointer {
	oldest := g.queue[0]
	g.queue = g.queue[1:]
	if bytes.Count(oldest.poison, []byte{poisonByte}) != len(oldest.poison) {
		panic("zmalloc: a block was written after it was freed")
	}
	return oldest.p
}

func fill(p unsafe.Pointer, size int, with byte) []byte {
	b := bytesAt(p, min(size, maxFill))
	b[0] = with
	for n := 1; n < len(b); n *= 2 {
		copy(b[n:], b[:n])
	}
	return b
}

package zmalloc

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"unsafe"

	"github.com/rubricdb/rubric/internal/base/invariants"
)

func newHeap(t testing.TB) *Heap {
	h := NewHeap()
	t.Cleanup(func() {
		if h.Used() != 0 {
			t.Errorf("%d bytes are left in the heap", h.Used())
		}
		h.Close()
	})
	return h
}

// panicOf returns what f panics with, as text.
func panicOf(f func()) (text string) {
	defer func() { text = fmt.Sprint(recover()) }()
	f()
	return ""
}

func trimRound(h *Heap) {
	for more := true; more; {
		more = h.Trim()
	}
}

func TestSizeClassesAreTheSmallestThatFit(t *testing.T) {
	below := 0
	for index := range classCount {
		size := classSize(index)
		if classOf(below+1) != index || classOf(size) != index || size%8 != 0 {
			t.Errorf("class %d does not serve exactly %d to %d bytes", index, below+1, size)
		}
		if step := size - below; step > max(8, below/8) {
			t.Errorf("the class of %d bytes is %d above the one before", size, step)
		}
		class := sizeClass{size: size}
		if pages := class.slabPages(); pages > pagesPerSegment || pages*pageSize < size {
			t.Errorf("a slab of %d-byte blocks has %d pages", size, pages)
		}
		below = size
	}
	if below != maxSlabBlock {
		t.Errorf("the classes end at %d", below)
	}
}

func TestUsedCountsExactlyTheBlocks(t *testing.T) {
	h := newHeap(t)
	for n, want := range map[int]int{
		0: 8, 1: 8, 8: 8, 9: 16, 256: 256, 257: 288, 1000: 1024, 1025: 1152,
		maxSlabBlock: maxSlabBlock, maxSlabBlock + 1: maxSlabBlock + pageSize,
	} {
		p := h.Alloc(n)
		if h.SizeOf(p) != want || h.Used() != want || h.Active() < want {
			t.Errorf("Alloc(%d): size %d, used %d, active %d, want %d", n, h.SizeOf(p), h.Used(), h.Active(), want)
		}
		h.Free(p)
	}
	h.Free(nil)
	h.FreeBytes(nil)
	h.FreeBytes(h.AllocBytes(0))
}

func TestAllocZeroedClearsReusedMemory(t *testing.T) {
	h := newHeap(t)
	for _, n := range []int{1, 100, 5000, maxSlabBlock, maxSlabBlock + 1} {
		dirty := h.AllocBytes(n)
		copy(dirty, bytes.Repeat([]byte{0xFF}, n))
		h.FreeBytes(dirty)
		p := h.AllocZeroed(n)
		if bytes.Count(bytesAt(p, n), []byte{0}) != n {
			t.Errorf("a block of %d bytes is not zero", n)
		}
		h.Free(p)
	}
}

func TestReallocStaysWithinItsClass(t *testing.T) {
	h := newHeap(t)
	for _, sizes := range [][2]int{{17, 24}, {1024, 961}, {3 << 20, 3<<20 - 100}} {
		p := h.Realloc(nil, sizes[0])
		moved := h.Realloc(p, sizes[1])
		if moved != p {
			t.Errorf("the block moved from %d to %d bytes", sizes[0], sizes[1])
		}
		h.Free(moved)
	}
}

func TestReallocKeepsTheContentOfSmallAndBigBlocks(t *testing.T) {
	h := newHeap(t)
	content := make([]byte, 9<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	var p unsafe.Pointer
	before := 0
	for _, n := range []int{10, 300, 100_000, 3 << 20, 9 << 20, 4 << 20, 1 << 20, 5} {
		p = h.Realloc(p, n)
		if kept := min(before, n); !bytes.Equal(bytesAt(p, kept), content[:kept]) {
			t.Fatalf("the content changed from %d to %d bytes", before, n)
		}
		if h.Used() != blockSize(n) {
			t.Fatalf("a block of %d bytes counts as %d", n, h.Used())
		}
		before = copy(bytesAt(p, n), content)
	}
	h.Free(p)
}

func TestRefusedMemoryLeavesTheHeapUnchanged(t *testing.T) {
	h := newHeap(t)
	for _, size := range []int{100, 3 << 20} {
		p := h.Alloc(size)
		copy(bytesAt(p, size), "kept")
		for _, n := range []int{-1, maxBlock + 1, math.MaxInt, math.MinInt} {
			expectOutOfMemory(t, func() { h.Alloc(n) })
			expectOutOfMemory(t, func() { h.AllocZeroed(n) })
			expectOutOfMemory(t, func() { h.Realloc(p, n) })
		}
		if h.Used() != blockSize(size) || string(bytesAt(p, 4)) != "kept" {
			t.Errorf("the block of %d bytes has suffered", size)
		}
		h.Free(p)
	}
	expectOutOfMemory(t, func() { mapAligned(1<<60, hugePageSize) })
}

func expectOutOfMemory(t *testing.T, f func()) {
	t.Helper()
	defer func() {
		if err, ok := recover().(*OutOfMemoryError); !ok || !strings.HasPrefix(err.Error(), "out of memory") {
			t.Error("no panic with an OutOfMemoryError")
		}
	}()
	f()
}

// Each block is filled from a model, so two that overlap, or a live page that is
// trimmed, show as a difference.
func TestHeapAgainstAModel(t *testing.T) {
	type block struct {
		p       unsafe.Pointer
		content []byte
	}
	h, rng := newHeap(t), rand.New(rand.NewPCG(1, 2))
	noise := make([]byte, 5<<20)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(noise)
	blocks, used := make([]block, 500), 0
	for step := range 4000 {
		b := &blocks[rng.IntN(len(blocks))]
		n := rng.IntN(1 << min(rng.IntN(40), rng.IntN(23)))
		if b.p != nil {
			used -= blockSize(len(b.content))
		}
		if rng.IntN(2) == 0 {
			b.p, b.content = h.Realloc(b.p, n), b.content[:min(n, len(b.content))]
		}
		if !bytes.Equal(bytesAt(b.p, len(b.content)), b.content) {
			t.Fatalf("step %d: a block has lost its content", step)
		}
		h.Free(b.p)
		*b = block{h.Alloc(n), noise[step : step+n]}
		copy(bytesAt(b.p, n), b.content)
		used += blockSize(n)
		if h.Used() != used || h.Active() < used || uintptr(b.p)%8 != 0 {
			t.Fatalf("step %d: used %d, want %d; active %d; block at %p", step, h.Used(), used, h.Active(), b.p)
		}
		if step%200 == 0 {
			h.Trim()
		}
	}
	for _, b := range blocks {
		h.Free(b.p)
	}
	if h.Active() != 0 && !invariants.Enabled {
		t.Errorf("%d bytes are active in an empty heap", h.Active())
	}
}

func TestTrimSparesPagesForOneRound(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the quarantine holds on to freed blocks")
	}
	h := newHeap(t)
	for range 3 {
		h.Free(h.Alloc(100))
		trimRound(h)
		if len(h.pages.segments) != 1 {
			t.Fatal("a segment in use was given back")
		}
	}
	trimRound(h)
	if len(h.pages.segments) != 0 {
		t.Error("an idle segment was kept")
	}
}

func TestFreeingABigBlockTwicePanics(t *testing.T) {
	h := newHeap(t)
	p := h.Alloc(3 << 20)
	h.Free(p)
	if got := panicOf(func() { h.Free(p) }); !strings.Contains(got, "not live") {
		t.Errorf("panic: %s", got)
	}
}

func BenchmarkAllocFree(b *testing.B) {
	for _, n := range []int{48, 1000, 16 << 10} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			h := newHeap(b)
			var ring [1024]unsafe.Pointer
			for i := 0; b.Loop(); i++ {
				slot := &ring[i*7%len(ring)]
				h.Free(*slot)
				*slot = h.Alloc(n)
			}
			for _, p := range ring {
				h.Free(p)
			}
		})
	}
}

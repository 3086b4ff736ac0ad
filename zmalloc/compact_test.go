package zmalloc_test

import (
	"testing"
	"unsafe"

	"github.com/rubricdb/rubric/zmalloc"
)

func TestCompactionEmptiesSparseSlabs(t *testing.T) {
	h := zmalloc.NewHeap()
	defer h.Close()
	var all, kept []unsafe.Pointer
	for range 100_000 {
		all = append(all, h.Alloc(128))
	}
	for i, p := range all {
		if i%10 != 0 {
			h.Free(p)
			continue
		}
		*(*int)(p) = len(kept)
		kept = append(kept, p)
	}

	before, reclaimable := h.Active(), h.BeginCompaction()
	if reclaimable < before*8/10 {
		t.Fatalf("%d of %d bytes are reclaimable, though nine blocks in ten are free", reclaimable, before)
	}
	for i, p := range kept {
		if h.InTheWay(p) {
			kept[i] = h.Relocate(p)
		}
	}
	if reclaimed := h.EndCompaction(); reclaimed != reclaimable || h.Active() > before-reclaimed {
		t.Errorf("reclaimed %d of %d bytes, and %d of %d are still active", reclaimed, reclaimable, h.Active(), before)
	}
	for i, p := range kept {
		if *(*int)(p) != i || h.InTheWay(p) {
			t.Fatalf("block %d has lost its content, or is still in the way", i)
		}
		h.Free(p)
	}
	if h.Used() != 0 {
		t.Errorf("%d bytes are left", h.Used())
	}
}

package keyspace

import (
	"testing"

	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
)

// freeInSlices gives FreeGarbage no time, so that each call takes one step.
func (h *harness) freeInSlices() (largest int) {
	for heap := h.store.Heap; h.HasGarbage(); {
		before := heap.Used()
		h.FreeGarbage(0)
		largest = max(largest, before-heap.Used())
	}
	return largest
}

func TestABigValueIsFreedInSlices(t *testing.T) {
	for _, kind := range collectionTypes {
		h := newHarness(t)
		h.fill("big", kind, 10_000)
		used := h.store.Heap.Used()
		h.remove(h.db, "big", true)
		if h.Len() != 0 || h.garbage.keys != 1 || h.store.Heap.Used() != used {
			t.Errorf("%v: %d keys, %d pending, and %d of %d bytes left", kind, h.Len(), h.garbage.keys, h.store.Heap.Used(), used)
		}
		// The last slice frees the table too.
		if largest := h.freeInSlices(); largest > used/2 || h.garbage.keys != 0 || h.Stats.LazyFreed != 1 {
			t.Errorf("%v: one slice freed %d of %d bytes; %d pending; %+v", kind, largest, used, h.garbage.keys, h.Stats)
		}
	}
}

func TestFreeingBecomesUrgentAsGarbagePilesUp(t *testing.T) {
	h := newHarness(t)
	for range 4 {
		before := h.GarbageBacklog()
		h.fill("big", object.TypeHash, 1000)
		h.remove(h.db, "big", true)
		if before >= timeslice.Urgent || h.GarbageBacklog() <= before {
			t.Errorf("one more value takes the backlog from %v to %v", before, h.GarbageBacklog())
		}
	}
	if h.GarbageBacklog() < timeslice.Urgent {
		t.Errorf("four values make a backlog of %v", h.GarbageBacklog())
	}
}

func TestOnlyBigValuesAreFreedLazilyAndOnlyIfAsked(t *testing.T) {
	h := newHarness(t)
	h.fill("small", object.TypeSet, lazyFreeThreshold)
	h.remove(h.db, "small", true)
	h.db.Flush(false)
	h.DB(1).Flush(true)
	h.fill("big", object.TypeSet, lazyFreeThreshold+1)
	h.set(h.db, "big", "v", 0)
	if h.HasGarbage() {
		t.Error("there is garbage")
	}
	h.cfg.LazyFreeServerDel = true
	h.fill("other", object.TypeSet, lazyFreeThreshold+1)
	h.set(h.db, "other", "v", 0)
	if !h.HasGarbage() {
		t.Error("lazyfree-lazy-server-del makes none")
	}
	for _, lazy := range []bool{false, true} {
		h.FreeAllGarbage()
		h.cfg.LazyFreeEviction = lazy
		h.fill("victim", object.TypeSet, lazyFreeThreshold+1)
		h.db.Evict(h.db.Peek([]byte("victim")))
		if h.HasGarbage() != lazy {
			t.Errorf("lazyfree-lazy-eviction %v is not heeded", lazy)
		}
	}
}

func TestAFlushedDatabaseIsFreedInSlices(t *testing.T) {
	h := newHarness(t)
	empty := h.store.Heap.Used()
	h.fill("big", object.TypeHash, 10_000)
	h.setMany(h.db, "k", 4200, 1000) // which leaves both dicts in a rehash
	used := h.store.Heap.Used()
	h.db.Flush(true)
	if h.Len() != 0 || h.garbage.keys != 4201 {
		t.Errorf("%d keys, %d pending", h.Len(), h.garbage.keys)
	}
	if largest := h.freeInSlices(); largest > used/3 {
		t.Errorf("one slice freed %d of %d bytes", largest, used)
	}
	if h.store.Heap.Used() != empty || h.garbage.keys != 0 || h.Stats.LazyFreed != 4201 {
		t.Errorf("%d bytes too many, %d pending, %+v", h.store.Heap.Used()-empty, h.garbage.keys, h.Stats)
	}
}

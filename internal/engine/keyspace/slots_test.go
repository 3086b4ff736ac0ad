package keyspace

import (
	"fmt"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

func newClusterHarness(t *testing.T) *harness {
	cfg := config.Default()
	cfg.Cluster.Enabled = true
	return newHarnessWith(t, cfg)
}

func TestASlotIsCountedAndDropped(t *testing.T) {
	h, s := newClusterHarness(t), slot.Of([]byte("a"))
	h.setMany(h.db, "{a}", 2, 1000)
	h.set(h.db, "b", "1", 0)
	if n := h.db.CountKeysInSlot(s); n != 2 {
		t.Errorf("%d keys in the slot", n)
	}
	h.listen()
	h.db.DropSlot(s)
	if h.db.Len() != 1 || h.db.CountKeysInSlot(s) != 0 || len(h.heard) != 4 {
		t.Errorf("%d keys are left, after %q", h.db.Len(), h.heard)
	}
}

func TestKeysStayInTheirSlotsWhenTheyAreCompacted(t *testing.T) {
	h := newClusterHarness(t)
	const keys = 20_000
	h.setMany(h.db, "{a}", keys, 0)
	for i := range keys {
		if i%10 != 0 {
			h.remove(h.db, fmt.Sprint("{a}", i), false)
		}
	}
	h.store.Heap.BeginCompaction()
	inTheWay := func() (n int) {
		for o := range h.db.KeysInSlot(slot.Of([]byte("a"))) {
			if h.store.InTheWay(o) {
				n++
			}
		}
		return n
	}
	before := inTheWay()
	for walk, more := h.NewCompaction(), true; more; {
		more = walk.Step()
	}
	if after := inTheWay(); before == 0 || after > 0 {
		t.Errorf("%d keys were in the way, and %d still are", before, after)
	}
	h.store.Heap.EndCompaction()
}

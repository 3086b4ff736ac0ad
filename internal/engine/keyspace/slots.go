package keyspace

import (
	"fmt"
	"iter"

	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/slot"
	"github.com/rubricdb/rubric/zmalloc"
)

// slotsToKeys has the keys of each slot, in a cluster only. The book keeps them in
// a skiplist (17.3.4). A chain through the keys' own blocks takes 16 bytes for
// each, and no search.
type slotsToKeys [slot.Count]object.Chain

func (db *DB) chainOf(o *object.Object) *object.Chain {
	if db.slots == nil {
		db.slots = zmalloc.New[slotsToKeys](db.ks.store.Heap)
	}
	return &db.slots[slot.Of(o.Key())]
}

// CountKeysInSlot returns the number of keys in a slot, expired ones included.
func (db *DB) CountKeysInSlot(s int) int {
	if db.slots == nil {
		return 0
	}
	return db.slots[s].Len()
}

// KeysInSlot yields those keys. The loop must not change any.
//
// The book finds them in the skiplist slots_to_keys. Here the keys of each slot
// are chained together.
func (db *DB) KeysInSlot(s int) iter.Seq[*object.Object] {
	if db.slots == nil {
		return new(object.Chain).All
	}
	return db.slots[s].All
}

// DropSlot removes the keys of a slot that has passed to another node.
func (db *DB) DropSlot(s int) {
	for o := range db.KeysInSlot(s) {
		db.ks.dirty++
		db.expel(o, true, notify.Class(0), "")
	}
}

func (db *DB) auditSlots() error {
	if db.slots == nil {
		return nil
	}
	total := 0
	for s := range db.slots {
		n := 0
		for o := range db.KeysInSlot(s) {
			n++
			if db.Peek(o.Key()) != o || slot.Of(o.Key()) != s {
				return fmt.Errorf("key %q does not belong in slot %d", o.Key(), s)
			}
		}
		total += n
		if n != db.slots[s].Len() {
			return fmt.Errorf("slot %d has %d keys, but counts %d", s, n, db.slots[s].Len())
		}
	}
	if total != db.Len() {
		return fmt.Errorf("%d of %d keys are in a slot", total, db.Len())
	}
	return nil
}

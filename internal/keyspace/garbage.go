package keyspace

import (
	"math"
	"time"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/object"
)

const (
	// A value of up to this many blocks is freed at once, even if asked to be lazy.
	lazyFreeThreshold = 64

	// garbageStep is how many blocks are freed between looks at the clock.
	garbageStep = 512
)

// garbage is what has left the keyspace but has yet to be freed. Redis frees it
// on another thread; here it is done on the loop in slices, and needs no lock.
type garbage struct {
	values []object.Disposal
	tables []flushedTables
	keys   int // in all of it
}

type flushedTables struct {
	*tables
	bucket int
}

// discard frees an object that was unlinked.
func (ks *Keyspace) discard(o *object.Object, lazy bool) {
	if !lazy || o.Blocks() <= lazyFreeThreshold {
		ks.store.Free(o)
		return
	}
	ks.garbage.values = append(ks.garbage.values, object.NewDisposal(o))
	ks.garbage.keys++
}

// discardTables frees the former keys of a database.
func (ks *Keyspace) discardTables(t *tables, lazy bool) {
	// Unused tables go at once, or a stream of flushes would outrun the slices.
	if lazy && t.dict.Buckets() > 0 {
		ks.garbage.tables = append(ks.garbage.tables, flushedTables{tables: t})
		ks.garbage.keys += t.dict.Len()
		return
	}
	for e := range t.dict.All() {
		ks.store.Free(object.FromEntry(e))
	}
	ks.freeTables(t)
}

func (ks *Keyspace) freeTables(t *tables) {
	t.dict.Free(ks.store.Heap)
	t.expires.Free(ks.store.Heap)
}

// HasGarbage reports whether anything waits to be freed.
func (ks *Keyspace) HasGarbage() bool { return len(ks.garbage.values)+len(ks.garbage.tables) > 0 }

// FreeGarbage frees what was removed lazily, for about that long, and reports
// whether some is left.
func (ks *Keyspace) FreeGarbage(budget time.Duration) (more bool) {
	for start := time.Now(); ks.HasGarbage(); {
		if len(ks.garbage.values) > 0 {
			ks.freeSomeOfValue()
		} else {
			ks.freeSomeOfTables()
		}
		if time.Since(start) >= budget {
			break
		}
	}
	return ks.HasGarbage()
}

// FreeAllGarbage frees it however long that takes.
func (ks *Keyspace) FreeAllGarbage() { ks.FreeGarbage(math.MaxInt64) }

func (ks *Keyspace) freeSomeOfValue() {
	g := &ks.garbage
	if last := len(g.values) - 1; ks.store.Dispose(&g.values[last], garbageStep) {
		g.values = g.values[:last]
		g.keys--
		ks.Stats.LazyFreed++
	}
}

func (ks *Keyspace) freeSomeOfTables() {
	g := &ks.garbage
	last := len(g.tables) - 1
	t := &g.tables[last]
	for end := min(t.bucket+garbageStep, t.dict.Buckets()); t.bucket < end; t.bucket++ {
		t.dict.Visit(t.bucket, func(e *dict.Entry) bool {
			o := object.FromEntry(e)
			if o.Blocks() <= lazyFreeThreshold {
				ks.Stats.LazyFreed++
			}
			g.keys--
			ks.discard(o, true)
			return true
		})
	}
	if t.bucket == t.dict.Buckets() {
		ks.freeTables(t.tables)
		g.tables = g.tables[:last]
	}
}

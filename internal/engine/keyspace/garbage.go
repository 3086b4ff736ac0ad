package keyspace

import (
	"math"
	"time"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
	"github.com/rubricdb/rubric/zmalloc"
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
	images []*object.Image // what a snapshot kept of large values
	keys   int             // in all of it
}

type flushedTables struct {
	*tables
	bucket int
}

// discard frees an object that was unlinked.
func (ks *Keyspace) discard(o *object.Object, lazy bool) {
	if ks.snapshot != nil && ks.snapshot.inherits(o) {
		return
	}
	if !lazy || o.Blocks() <= lazyFreeThreshold {
		ks.store.Free(o)
		return
	}
	ks.garbage.values = append(ks.garbage.values, object.NewDisposal(o))
	ks.garbage.keys++
}

// discardTables frees the former keys of a database.
func (ks *Keyspace) discardTables(t *tables, lazy bool) {
	if t.part != nil && ks.snapshot.inheritsTables(t.part) {
		return
	}
	// Unused tables go at once, or a stream of flushes would outrun the slices.
	if lazy && t.dict.Buckets() > 0 {
		ks.garbage.addTables(flushedTables{tables: t}, t.dict.Len())
		return
	}
	for e := range t.dict.All() {
		ks.discard(object.FromEntry(e), false)
	}
	ks.freeTables(t)
}

func (g *garbage) addTables(t flushedTables, keys int) {
	g.tables = append(g.tables, t)
	g.keys += keys
}

// discardImage frees what a thawed image has kept.
func (ks *Keyspace) discardImage(image *object.Image) {
	done := image.Release(lazyFreeThreshold)
	if !done {
		ks.garbage.images = append(ks.garbage.images, image)
	}
}

func (ks *Keyspace) freeTables(t *tables) {
	t.dict.Free(ks.store.Heap)
	t.expires.Free(ks.store.Heap)
	for _, schedule := range t.schedules() {
		if *schedule != nil {
			(*schedule).Dispose(ks.store.Heap, math.MaxInt)
		}
	}
	if t.slots != nil {
		zmalloc.Delete(ks.store.Heap, t.slots)
	}
}

// HasGarbage reports whether anything waits to be freed.
func (ks *Keyspace) HasGarbage() bool { return ks.garbage.len() > 0 }

func (g *garbage) len() int { return len(g.values) + len(g.tables) + len(g.images) }

// GarbageBacklog says how far behind lazy freeing is. Values pile up when commands
// remove them faster than they are freed, and four of them make the job urgent.
func (ks *Keyspace) GarbageBacklog() timeslice.Backlog {
	return timeslice.Backlog(ks.garbage.len()) / 4
}

// FreeGarbage frees what was removed lazily, for about that long, and reports
// whether some is left.
func (ks *Keyspace) FreeGarbage(budget time.Duration) (more bool) {
	return timeslice.For(budget, func() bool {
		switch {
		case len(ks.garbage.values) > 0:
			ks.freeSomeOfValue()
		case len(ks.garbage.tables) > 0:
			ks.freeSomeOfTables()
		case len(ks.garbage.images) > 0:
			ks.freeSomeOfImage()
		}
		return ks.HasGarbage()
	})
}

// FreeAllGarbage frees it however long that takes.
func (ks *Keyspace) FreeAllGarbage() { ks.FreeGarbage(math.MaxInt64) }

func (ks *Keyspace) freeSomeOfValue() {
	g := &ks.garbage
	last := len(g.values) - 1
	done := ks.store.Dispose(&g.values[last], garbageStep)
	if done {
		g.values = g.values[:last]
		g.keys--
		ks.Stats.LazyFreed++
	}
}

func (ks *Keyspace) freeSomeOfImage() {
	g := &ks.garbage
	last := len(g.images) - 1
	done := g.images[last].Release(garbageStep)
	if done {
		g.images[last] = nil
		g.images = g.images[:last]
	}
}

func (ks *Keyspace) freeSomeOfTables() {
	g := &ks.garbage
	last := len(g.tables) - 1
	t := &g.tables[last]
	for _, schedule := range t.schedules() {
		if *schedule == nil {
			continue
		}
		done := (*schedule).Dispose(ks.store.Heap, garbageStep)
		if done {
			*schedule = nil
		}
		return
	}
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

package keyspace

import (
	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// compactionBatch is how many buckets one Step walks.
const compactionBatch = 64

// A Compaction is one walk over all keys that moves them out of the slabs which
// the heap is vacating. To move a key does not change it, so it passes no door.
// A key that a rehash hides from the walk waits for the next.
type Compaction struct {
	ks            *Keyspace
	db, bucket    int
	walked, total int // buckets
	batch         []*object.Object
}

// NewCompaction returns a walk that is at its start.
func (ks *Keyspace) NewCompaction() *Compaction {
	c := &Compaction{ks: ks, total: 1}
	for _, db := range ks.dbs {
		c.total += db.dict.Buckets()
	}
	return c
}

// Progress returns about what share of the walk is done.
func (c *Compaction) Progress() float64 { return float64(c.walked) / float64(c.total) }

// Step does some microseconds of the walk, and reports whether there is more. No
// command may be running.
func (c *Compaction) Step() (more bool) {
	if c.db == len(c.ks.dbs) {
		return false
	}
	db, batch := c.ks.dbs[c.db], c.batch[:0]
	for end := min(c.bucket+compactionBatch, db.dict.Buckets()); c.bucket < end; c.bucket++ {
		db.dict.Visit(c.bucket, func(e *dict.Entry) bool {
			batch = append(batch, object.FromEntry(e))
			return true
		})
		c.walked++
	}
	if c.bucket >= db.dict.Buckets() {
		c.db, c.bucket = c.db+1, 0
	}
	for _, o := range batch {
		db.compact(o)
	}
	c.batch = batch
	return true
}

func (db *DB) compact(o *object.Object) {
	store := db.ks.store
	store.CompactValue(o)
	if store.InTheWay(o) {
		db.relocate(o, store.Move(o, o.Key(), o.ExpireAt()))
	}
}

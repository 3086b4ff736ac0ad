package keyspace

import (
	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// maxSample is the most keys that one Sample visits.
const maxSample = 64

// MayRemoveKeys reports whether the server may remove keys on its own account.
func (ks *Keyspace) MayRemoveKeys() bool {
	if ks.role.Replica {
		return !ks.expiry.paused && !ks.cfg.Replication.IgnoreMaxMemory
	}
	return ks.expiry.mode == RemoveExpired
}

// Sample visits up to n random keys, and at least one if there is any. With
// volatile, it takes only those with an expiry time. Visit must not change keys.
func (db *DB) Sample(n int, volatile bool, visit func(*object.Object)) {
	d, store := db.dict, db.ks.store
	if volatile {
		d = db.expires
	}
	if d.Len() == 0 {
		return
	}
	var storage [maxSample]*dict.Entry
	var sample []*dict.Entry
	if n > 1 {
		sample = d.Sample(&store.Env, store.Rand, storage[:min(n, maxSample)])
	}
	if len(sample) == 0 {
		d.ShrinkIfNeeded(&store.Env) // eviction can empty a table faster than the cron shrinks it
		sample = append(storage[:0], d.Random(&store.Env, store.Rand))
	}
	for _, e := range sample {
		visit(object.FromEntry(e))
	}
}

// Evict removes a key to make room.
func (db *DB) Evict(o *object.Object) {
	db.report(probe.Evict, o.Key())
	db.expel(o, db.ks.cfg.LazyFreeEviction, notify.Evicted, "evicted")
}

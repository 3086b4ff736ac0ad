package keyspace

import (
	"fmt"
	"time"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
)

const (
	// dbsPerCron bounds the work on a server with very many databases.
	dbsPerCron = 16

	rehashStep = 100 // buckets between looks at the clock
)

// ResizeTables is the half of the book's databasesCron that is not expiry. It shrinks
// sparse tables (tryResizeHashTables) and moves rehashing on (incrementallyRehash), so
// that an idle server does not keep two tables. It reports whether the time ran out.
func (ks *Keyspace) ResizeTables(budget time.Duration) (more bool) {
	env, deadline := &ks.store.Env, time.Now().Add(budget)
	for range min(dbsPerCron, len(ks.dbs)) {
		db := ks.dbs[ks.resizeDB]
		ks.resizeDB = (ks.resizeDB + 1) % len(ks.dbs)
		for _, d := range [...]*dict.Dict{db.dict, db.expires} {
			d.ShrinkIfNeeded(env)
			rehash := func() bool { return d.Rehash(env, rehashStep) }
			if ks.cfg.ActiveRehashing && timeslice.For(time.Until(deadline), rehash) {
				more = true
			}
		}
	}
	return more
}

// RegisterInfo adds the keyspace's fields to INFO.
func (ks *Keyspace) RegisterInfo(r *info.Registry) {
	r.Add(info.Memory, func(w *info.Writer) {
		w.Int("lazyfree_pending_objects", ks.garbage.keys)
		w.Int("lazyfreed_objects", ks.Stats.LazyFreed)
	})
	r.Add(info.Stats, func(w *info.Writer) {
		w.Int("expired_keys", ks.Stats.Expired)
		w.Int("expired_keys_active", ks.Stats.ExpiredActively)
		w.Int("expired_subkeys", ks.Stats.ExpiredFields)
		w.Int("expired_subkeys_active", ks.Stats.ExpiredFieldsActively)
		w.Field("expired_stale_perc", "%.2f", ks.expiry.staleShare*100)
		w.Int("expired_time_cap_reached_count", ks.expiry.timeCapHits)
		w.Int("expire_cycle_cpu_milliseconds", int(ks.expiry.timeSpent.Milliseconds()))
		w.Int("keyspace_hits", ks.Stats.Hits)
		w.Int("keyspace_misses", ks.Stats.Misses)
	})
	r.Add(info.Keyspace, func(w *info.Writer) {
		for _, db := range ks.dbs {
			if db.Len() > 0 {
				w.String(fmt.Sprint("db", db.id), db.infoLine())
			}
		}
	})
	r.OnResetStats(func() {
		ks.Stats = Stats{}
		ks.expiry.staleShare, ks.expiry.timeCapHits, ks.expiry.timeSpent = 0, 0, 0
	})
}

func (db *DB) infoLine() string {
	line := fmt.Sprintf("keys=%d,expires=%d,avg_ttl=%.0f", db.Len(), db.expires.Len(), db.avgTTL)
	if hashes := db.expiringHashes.Len(); hashes > 0 || db.ks.cfg.Dialect.AlwaysCountsSubexpiry {
		line += fmt.Sprint(",subexpiry=", hashes)
	}
	return line
}

package keyspace

import (
	"math"
	"time"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
)

// An ExpiryMode says what becomes of a key whose time has passed.
type ExpiryMode int

// The modes.
const (
	// RemoveExpired is the rule on a master.
	RemoveExpired ExpiryMode = iota
	// HideExpired answers reads as if the key were gone, but changes no data. It
	// is the rule on a replica, in import-mode, and while writes are paused.
	HideExpired
	// KeepExpired lets no key expire. Replaying the AOF needs that: its commands must
	// find the keys that were alive when they first ran.
	KeepExpired
)

type expiryState struct {
	mode   ExpiryMode // in force; it follows from asked, paused, import-mode and the role
	asked  ExpiryMode // as SetExpiryMode has set it
	paused bool

	lazyOnly bool // active expiry is switched off
	nextDB   int  // where the next cycle starts (current_db)
	behind   bool // the last cycle ran out of time (timelimit_exit)

	nextFieldDB   int
	fieldLateness time.Duration // of the fields that were removed last

	lastShare   float64 // the share of the last cycle's samples that had expired
	staleShare  float64 // the running average of that (stat_expired_stale_perc)
	timeCapHits int
	timeSpent   time.Duration
}

// SetExpiryMode changes the mode and returns the one before.
func (ks *Keyspace) SetExpiryMode(mode ExpiryMode) (previous ExpiryMode) {
	previous, ks.expiry.asked = ks.expiry.asked, mode
	ks.updateExpiryMode()
	return previous
}

// PauseExpiry says whether writes are paused. Expired keys are then hidden and not
// removed. It is separate from SetExpiryMode because a pause may begin or end during a load.
func (ks *Keyspace) PauseExpiry(paused bool) {
	ks.expiry.paused = paused
	ks.updateExpiryMode()
}

func (ks *Keyspace) updateExpiryMode() {
	e := &ks.expiry
	e.mode = e.asked
	if e.asked == RemoveExpired && (e.paused || ks.role.Replica || ks.cfg.ImportMode) {
		e.mode = HideExpired
	}
}

// SetActiveExpiry switches ActiveExpireCycle on or off, for tests of lazy expiry.
func (ks *Keyspace) SetActiveExpiry(on bool) { ks.expiry.lazyOnly = !on }

// Now returns the time of the running command, in Unix milliseconds.
func (db *DB) Now() int64 { return db.ks.clock.UnixMilli() }

// IsExpired reports whether the key's time has passed.
func (db *DB) IsExpired(o *object.Object) bool {
	return o.Volatile() && o.ExpireAt() < db.Now() && !db.ks.keepsExpired()
}

// IsDue reports whether a command that is asked to give a key this expiry time
// should delete the key instead.
func (db *DB) IsDue(when int64) bool {
	return when <= db.Now() && db.ks.expiry.mode == RemoveExpired
}

// expireIfNeeded is lazy expiry: it reports whether a key that was just looked
// up has expired, and if so removes it. Before a write it removes the key even on a
// replica, because the write would otherwise add a second key of the same name.
func (db *DB) expireIfNeeded(o *object.Object, forWrite bool) bool {
	if !db.IsExpired(o) {
		return false
	}
	if db.ks.expiry.mode == RemoveExpired || forWrite {
		db.expire(o)
	}
	return true
}

func (db *DB) expire(o *object.Object) {
	db.ks.Stats.Expired++
	db.report(probe.Expire, o.Key())
	db.expel(o, db.ks.cfg.LazyFreeExpire, notify.Expired, "expired")
}

// Expelling reports whether the change that an observer is being told of is an expiry
// or an eviction. The running command has not made such a change.
func (ks *Keyspace) Expelling() bool { return ks.expelling }

// expel removes a key that has expired or is evicted, and propagates a DEL for it
// (propagateExpire).
func (db *DB) expel(o *object.Object, lazy bool, class notify.Class, event string) {
	db.unlink(o)
	db.ks.expelling = true
	db.announce(o.Key(), class, event)
	db.ks.expelling = false
	if db.ks.propagator != nil {
		db.ks.propagator.PropagateDeletion(db.id, o.Key(), lazy)
	}
	db.ks.discard(o, lazy)
}

const (
	// A sample has this many keys, and 5 more for each step of active-expire-effort
	// (ACTIVE_EXPIRE_CYCLE_LOOKUPS_PER_LOOP).
	expireSampleKeys = 20
	// A sample of a sparse table ends after this many buckets for each key.
	expireSampleBuckets = 20
	// The cycle moves on to the next database when at most this percentage of a sample
	// has expired. Each step of effort lowers it by one.
	acceptableStalePercent = 10
)

// ActiveExpireCycle is the book's activeExpireCycle: it removes expired keys that nobody
// looks up. It samples each database's expires for as long as many of the sampled keys
// turn out to have expired. If the time runs out first it reports that there is
// more to do, and the next cycle resumes at the next database.
func (ks *Keyspace) ActiveExpireCycle(budget time.Duration) (more bool) {
	if !ks.expiry.active() {
		return false
	}
	start := time.Now()
	var total expireSample
	visits := min(dbsPerCron, len(ks.dbs))
	if ks.expiry.behind {
		visits = len(ks.dbs) // so that it reaches the database that was left unfinished
	}
	for range visits {
		db := ks.dbs[ks.expiry.nextDB]
		ks.expiry.nextDB = (ks.expiry.nextDB + 1) % len(ks.dbs)
		more = db.expireWhileStale(&total, start.Add(budget))
		if more {
			ks.expiry.timeCapHits++
			break
		}
	}
	ks.expiry.behind = more
	ks.expiry.lastShare = float64(total.expired) / float64(max(total.keys, 1))
	ks.expiry.staleShare += (ks.expiry.lastShare - ks.expiry.staleShare) / 20
	ks.expiry.timeSpent += time.Since(start)
	return more
}

func (e *expiryState) active() bool { return e.mode == RemoveExpired && !e.lazyOnly }

// KeysExpireFast reports whether the recent cycles found so many expired keys that the
// next one should not wait for serverCron. Redis runs its fast cycle for the same reason.
func (ks *Keyspace) KeysExpireFast() bool {
	return ks.expiry.active() && ks.expiry.staleShare*100 > float64(ks.acceptableStalePercent())
}

// ExpiryBacklog says how far behind active expiry is. It is urgent when half of the
// sampled keys have expired.
func (ks *Keyspace) ExpiryBacklog() timeslice.Backlog {
	return max(timeslice.Backlog(2*ks.expiry.lastShare), timeslice.Relaxed)
}

func (ks *Keyspace) acceptableStalePercent() int {
	return acceptableStalePercent - (ks.cfg.ActiveExpireEffort - 1)
}

type expireSample struct{ keys, expired int }

func (db *DB) expireWhileStale(total *expireSample, deadline time.Time) (timedOut bool) {
	effort := db.ks.cfg.ActiveExpireEffort - 1
	for db.expires.Len() > 0 {
		sample := db.expireSample(expireSampleKeys + 5*effort)
		total.keys += sample.keys
		total.expired += sample.expired
		if sample.keys > 0 && sample.expired*100 <= sample.keys*db.ks.acceptableStalePercent() {
			return false
		}
		if time.Now().After(deadline) {
			return db.expires.Len() > 0
		}
	}
	db.avgTTL = 0
	return false
}

// expireSample looks at about n volatile keys and removes the expired ones. The
// book draws each at random. This takes the next buckets of the table instead. Their keys
// are just as random, no key is ever missed, and the memory is read in order.
func (db *DB) expireSample(n int) (sample expireSample) {
	var storage [2 * expireSampleKeys]*object.Object
	expired, ttlSum := storage[:0], 0.0
	for range min(n*expireSampleBuckets, db.expires.Buckets()) {
		db.expiresCursor = (db.expiresCursor + 1) % db.expires.Buckets()
		db.expires.Visit(db.expiresCursor, func(e *dict.Entry) bool {
			if o := object.FromEntry(e); db.IsExpired(o) {
				expired = append(expired, o)
			} else {
				ttlSum += float64(o.ExpireAt() - db.Now())
			}
			sample.keys++
			return true
		})
		if sample.keys >= n {
			break
		}
	}
	for _, o := range expired {
		db.expire(o)
	}
	sample.expired = len(expired)
	db.ks.Stats.ExpiredActively += len(expired)
	if alive := sample.keys - sample.expired; alive > 0 {
		db.noteTTL(ttlSum / float64(alive))
	}
	return sample
}

// noteTTL folds the average of a sample into the running average.
func (db *DB) noteTTL(ttl float64) {
	if db.avgTTL == 0 {
		db.avgTTL = ttl
	}
	db.avgTTL += (ttl - db.avgTTL) / 50
}

// ExpireAllDue removes every key and field that has expired, however long that takes. It
// serves a test that has moved the clock.
func (ks *Keyspace) ExpireAllDue() {
	if !ks.expiry.active() {
		return
	}
	for _, db := range ks.dbs {
		var expired []*object.Object
		for e := range db.expires.All() {
			if o := object.FromEntry(e); db.IsExpired(o) {
				expired = append(expired, o)
			}
		}
		for _, o := range expired {
			db.expire(o)
		}
	}
	ks.ActiveExpireFields(math.MaxInt64)
}

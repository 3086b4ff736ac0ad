package keyspace

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
)

// Each database lists the streams that have state which came after Redis 7.0. The lists
// tell which RDB version a save needs, without a walk over the keys. The door keeps them
// up to date.
type streamLists struct {
	// idempotent has the streams with idempotency state, by when their oldest record expires.
	idempotent *object.Schedule
	// releasing has the streams with entries that XNACK has released. Their time is never.
	releasing *object.Schedule
}

const (
	never = math.MaxInt64

	// recordBatch is the most records that expire in one step.
	recordBatch = 64
)

// streamTimes returns the times that a key must have in the two lists, or 0 for none.
func streamTimes(o *object.Object) (idempotent, releasing int64) {
	if o.Type() != object.TypeStream {
		return 0, 0
	}
	s := o.Stream()
	if s.Idempotency().InUse() {
		idempotent = s.NextRecordExpiry()
	}
	if s.HasReleased() {
		releasing = never
	}
	return idempotent, releasing
}

func (db *DB) listStream(o *object.Object) {
	idempotent, releasing := streamTimes(o)
	db.setTime(&db.streams.idempotent, o.Key(), idempotent)
	db.setTime(&db.streams.releasing, o.Key(), releasing)
}

func (db *DB) unlistStream(o *object.Object) {
	db.setTime(&db.streams.idempotent, o.Key(), 0)
	db.setTime(&db.streams.releasing, o.Key(), 0)
}

func (db *DB) setTime(list **object.Schedule, key []byte, when int64) {
	if when == 0 && (*list).Len() == 0 {
		return
	}
	if *list == nil {
		*list = db.ks.store.NewSchedule()
	}
	(*list).Set(db.ks.store, key, when)
}

// HasIdempotentStreams reports whether any stream has idempotency state.
func (ks *Keyspace) HasIdempotentStreams() bool {
	return slices.ContainsFunc(ks.dbs, func(db *DB) bool { return db.streams.idempotent.Len() > 0 })
}

// HasReleasedEntries reports whether any stream has entries that XNACK has released.
func (ks *Keyspace) HasReleasedEntries() bool {
	return slices.ContainsFunc(ks.dbs, func(db *DB) bool { return db.streams.releasing.Len() > 0 })
}

// ExpireStreamRecords removes expired idempotency records for about that long, and reports
// whether some are left. As in Redis, this is not propagated: each server does it for itself.
func (ks *Keyspace) ExpireStreamRecords(budget time.Duration) (more bool) {
	return timeslice.For(budget, func() bool {
		db, key, lateness := ks.mostOverdueStream()
		if lateness < 0 {
			return false
		}
		o := db.Peek(key)
		db.open(o)
		ks.store.EditStream(o).ExpireRecords(db.Now(), recordBatch)
		db.listStream(o)
		return true
	})
}

// StreamRecordBacklog says how far behind ExpireStreamRecords is.
func (ks *Keyspace) StreamRecordBacklog() timeslice.Backlog {
	_, _, lateness := ks.mostOverdueStream()
	return min(max(timeslice.Backlog(lateness)/timeslice.Backlog(urgentLateness.Milliseconds()), timeslice.Relaxed), 1)
}

// mostOverdueStream returns the stream whose oldest record expired first, and how many
// milliseconds ago. That number is negative if no record has expired.
func (ks *Keyspace) mostOverdueStream() (found *DB, key []byte, lateness int64) {
	lateness = -1
	for _, db := range ks.dbs {
		if first, when := db.streams.idempotent.First(); when != 0 && db.Now()-when > lateness {
			found, key, lateness = db, first, db.Now()-when
		}
	}
	return found, key, lateness
}

// auditStreamLists checks that each list has exactly the streams that belong in it.
func (db *DB) auditStreamLists() error {
	lists := [...]*object.Schedule{db.streams.idempotent, db.streams.releasing}
	unmatched := lists[0].Len() + lists[1].Len()
	for e := range db.dict.All() {
		o := object.FromEntry(e)
		idempotent, releasing := streamTimes(o)
		for i, when := range [...]int64{idempotent, releasing} {
			if when == 0 {
				continue
			}
			if lists[i] == nil || lists[i].When(o.Key()) != min(when, object.MaxScheduled) {
				return fmt.Errorf("key %q and the lists of streams disagree", o.Key())
			}
			unmatched--
		}
	}
	if unmatched != 0 {
		return fmt.Errorf("the lists of streams have %d names too many", unmatched)
	}
	return nil
}

package keyspace

import (
	"fmt"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
)

// The fields of a hash expire as keys do, and under the same ExpiryMode:
//
//   - Lazily: a command first removes those of the fields it names that have expired.
//   - Actively: each database has a schedule of its hashes, by their earliest field. So
//     no sampling is needed, and a job removes exactly what is due, a few fields at a time.
//
// Either way the AOF and the replicas get an HDEL, and a hash goes with its last field.

const (
	// fieldBatch is the most fields that active expiry removes from a hash in one step.
	fieldBatch = 64

	// Active expiry is urgent when it is this late.
	urgentLateness = 200 * time.Millisecond
)

// hashNow returns the handle of a hash, which hides the fields that have expired.
func (db *DB) hashNow(o *object.Object) object.Hash {
	hash := db.ks.store.Hash(o)
	if !db.ks.keepsExpired() {
		hash.HashView = hash.At(db.Now())
	}
	return hash
}

// schedule brings the place of a hash or a stream in the schedules up to date.
func (db *DB) schedule(o *object.Object) {
	if o.Type() == object.TypeStream {
		db.listStream(o)
	}
	if !o.MayExpireFields() {
		return
	}
	if db.expiringHashes == nil {
		db.expiringHashes = db.ks.store.NewSchedule()
	}
	db.expiringHashes.Set(db.ks.store, o.Key(), o.NextFieldExpiry())
}

func (db *DB) unschedule(o *object.Object) {
	if o.Type() == object.TypeStream {
		db.unlistStream(o)
	}
	if o.MayExpireFields() && db.expiringHashes != nil {
		db.expiringHashes.Set(db.ks.store, o.Key(), 0)
	}
}

// HasExpiringFields reports whether any field of any hash has an expiry time.
func (ks *Keyspace) HasExpiringFields() bool {
	return slices.ContainsFunc(ks.dbs, func(db *DB) bool { return db.expiringHashes.Len() > 0 })
}

// expireNamedFields returns the hash, or nil if that was the end of it.
func (db *DB) expireNamedFields(o *object.Object, fields Fields) *object.Object {
	hash := db.hashNow(o)
	var removed [][]byte
	for field := range fields.All() {
		if hash.IsExpired(field) {
			db.open(o)
			hash.Delete(field)
			removed = append(removed, field)
		}
	}
	return db.fieldsExpired(o, removed)
}

// ExpireSomeFields removes a batch of the expired fields of a hash, if this server may.
func (db *DB) ExpireSomeFields(key []byte) {
	o := db.find(key)
	if o == nil || !o.MayExpireFields() || db.ks.expiry.mode != RemoveExpired || db.expireIfNeeded(o, false) {
		return
	}
	db.expireBatch(o)
}

func (db *DB) expireBatch(o *object.Object) {
	hash := db.hashNow(o)
	var removed [][]byte
	for len(removed) < fieldBatch {
		field, ok := hash.FirstExpired()
		if !ok {
			break
		}
		db.open(o)
		hash.Delete(field)
		removed = append(removed, field)
	}
	db.fieldsExpired(o, removed)
}

// fieldsExpired announces and propagates the removal of fields. It returns the hash, or nil
// if that has no field left.
func (db *DB) fieldsExpired(o *object.Object, fields [][]byte) *object.Object {
	if len(fields) == 0 {
		return o
	}
	ks, key, emptied := db.ks, o.Key(), o.Len() == 0
	ks.Stats.ExpiredFields += len(fields)
	db.schedule(o)
	if emptied {
		db.unlink(o)
	}
	ks.expelling = true
	db.announce(key, notify.Hash, "hexpired")
	ks.expelling = false
	db.NotifyFields(key, "hexpired", Names(fields...))
	if ks.propagator != nil {
		ks.propagator.PropagateFieldDeletion(db.id, key, fields)
	}
	if !emptied {
		return o
	}
	db.Notify(key, notify.Generic, "del")
	ks.discard(o, false)
	return nil
}

// ActiveExpireFields removes expired fields for about that long, and reports whether some
// are left. The databases take turns.
func (ks *Keyspace) ActiveExpireFields(budget time.Duration) (more bool) {
	if !ks.expiry.active() {
		return false
	}
	before := ks.Stats.ExpiredFields
	more = timeslice.For(budget, ks.expireFieldsOfNextDB)
	ks.Stats.ExpiredFieldsActively += ks.Stats.ExpiredFields - before
	return more
}

func (ks *Keyspace) expireFieldsOfNextDB() (found bool) {
	for range ks.dbs {
		db := ks.dbs[ks.expiry.nextFieldDB]
		ks.expiry.nextFieldDB = (ks.expiry.nextFieldDB + 1) % len(ks.dbs)
		if key, when := db.expiringHashes.First(); when != 0 && when < db.Now() {
			ks.expiry.fieldLateness = time.Duration(min(db.Now()-when, urgentLateness.Milliseconds())) * time.Millisecond
			db.ExpireSomeFields(key)
			ks.store.EndCommand()
			return true
		}
	}
	return false
}

// FieldExpiryBacklog says how far behind ActiveExpireFields is.
func (ks *Keyspace) FieldExpiryBacklog() timeslice.Backlog {
	return max(timeslice.Backlog(ks.expiry.fieldLateness)/timeslice.Backlog(urgentLateness), timeslice.Relaxed)
}

// auditSchedule checks that the schedule has exactly the hashes with expiring fields.
func (db *DB) auditSchedule() error {
	scheduled := 0
	for e := range db.dict.All() {
		o := object.FromEntry(e)
		if o.NextFieldExpiry() == 0 {
			continue
		}
		scheduled++
		if db.expiringHashes == nil || db.expiringHashes.When(o.Key()) != o.NextFieldExpiry() {
			return fmt.Errorf("key %q and the schedule of hashes disagree", o.Key())
		}
	}
	if scheduled != db.expiringHashes.Len() {
		return fmt.Errorf("%d hashes have expiring fields, but the schedule has %d", scheduled, db.expiringHashes.Len())
	}
	return nil
}

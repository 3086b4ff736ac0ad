package keyspace

import (
	"iter"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/zmalloc"
)

// A DB is one database, the book's redisDb.
//
// The objects that it returns are for looking at. One is valid until its key is
// next changed, or the command ends.
type DB struct {
	ks *Keyspace
	id int
	*tables
}

// tables are the keys of a database: what FLUSHDB drops and SWAPDB exchanges.
type tables struct {
	dict    *dict.Dict
	expires *dict.Dict   // the volatile objects of dict once more, to sample from
	slots   *slotsToKeys // nil outside a cluster, and before the first key

	expiringHashes *object.Schedule // those with expiring fields; nil before the first
	streams        streamLists

	part *snapshotPart // while a snapshot has yet to finish with these keys

	expiresCursor int     // the bucket at which activeExpireCycle goes on
	avgTTL        float64 // in milliseconds, estimated from its samples
}

func newTables(h *zmalloc.Heap) *tables {
	return &tables{dict: dict.New(h), expires: dict.NewSecondary(h)}
}

// schedules returns the addresses of all schedules, for freeing them. Some may be nil.
func (t *tables) schedules() [3]**object.Schedule {
	return [...]**object.Schedule{&t.expiringHashes, &t.streams.idempotent, &t.streams.releasing}
}

// ID returns the number that SELECT takes.
func (db *DB) ID() int { return db.id }

// Len returns the number of keys, including expired ones not yet removed.
func (db *DB) Len() int { return db.dict.Len() }

// Read looks up a key of any type for a command that reads it, and returns nil
// if it is missing (lookupKeyRead).
func (db *DB) Read(key []byte) *object.Object {
	o := db.ReadUntouched(key)
	if o != nil && !db.ks.cfg.MaxMemoryPolicy.LRM() {
		db.ks.touch(o)
	}
	return o
}

// ReadUntouched is Read for commands such as TTL and TYPE, whose look does not
// count as a use of the key.
func (db *DB) ReadUntouched(key []byte) *object.Object {
	o := db.find(key)
	db.report(probe.Find, key)
	if o == nil || o.Volatile() && db.expireIfNeeded(o, false) {
		db.ks.Stats.Misses++
		db.Notify(key, notify.KeyMiss, "keymiss")
		return nil
	}
	db.ks.Stats.Hits++
	return o
}

// Inspect is ReadUntouched for OBJECT, whose miss raises no event either.
func (db *DB) Inspect(key []byte) *object.Object {
	if !db.Alive(key) {
		db.ks.Stats.Misses++
		return nil
	}
	return db.ReadUntouched(key)
}

// Lookup looks up a key of any type for a command that may go on to change it,
// and returns nil if it is missing (lookupKeyWrite).
func (db *DB) Lookup(key []byte) *object.Object {
	o := db.find(key)
	db.report(probe.Find, key)
	if o == nil || o.Volatile() && db.expireIfNeeded(o, true) {
		return nil
	}
	db.ks.touch(o)
	return o
}

// Peek returns a key's object, even if it has expired, and changes nothing at all.
func (db *DB) Peek(key []byte) *object.Object { return object.FromEntry(db.dict.Peek(key)) }

// Alive reports whether a key exists, and removes it if it has expired. It
// counts neither as a use nor as a hit or miss.
func (db *DB) Alive(key []byte) bool {
	o := db.find(key)
	db.report(probe.Find, key)
	return o != nil && !db.expireIfNeeded(o, false)
}

func (db *DB) find(key []byte) *object.Object {
	return object.FromEntry(db.dict.Find(&db.ks.store.Env, key))
}

// All yields the keys that have not expired. The loop must not change any.
func (db *DB) All() iter.Seq[*object.Object] {
	return func(yield func(*object.Object) bool) {
		for e := range db.dict.All() {
			if o := object.FromEntry(e); !db.IsExpired(o) && !yield(o) {
				return
			}
		}
	}
}

// Scan is dict.Scan over the keys, expired ones included. Visit must not change
// any key, nor look one up other than with Peek.
func (db *DB) Scan(cursor uint64, visit func(*object.Object)) uint64 {
	return db.dict.Scan(cursor, func(e *dict.Entry) { visit(object.FromEntry(e)) })
}

// Random returns a key that has not expired, or nil if there is none.
func (db *DB) Random() *object.Object {
	// Where expired keys may not be removed, all could be expired. One of those
	// is a better answer than none at all.
	const maxTries = 100
	store := db.ks.store
	for try := 1; ; try++ {
		o := object.FromEntry(db.dict.Random(&store.Env, store.Rand))
		giveUp := try >= maxTries && db.ks.expiry.mode == HideExpired
		if o == nil || giveUp || !db.expireIfNeeded(o, false) {
			return o
		}
	}
}

// PrefetchBatch is the most keys that one call of Prefetch serves.
const PrefetchBatch = dict.PrefetchBatch

// WorthPrefetching reports whether the database is too large for the cache.
func (db *DB) WorthPrefetching() bool { return db.dict.WorthPrefetching() }

// Prefetch loads the keys and the start of their values into the processor's
// cache, ahead of the commands that will look them up. It changes nothing.
func (db *DB) Prefetch(keys [][]byte) {
	var found [PrefetchBatch]*dict.Entry
	db.dict.Prefetch(keys, &found)
	for _, e := range found[:min(len(keys), PrefetchBatch)] {
		if e != nil {
			object.FromEntry(e).PrefetchValue()
		}
	}
}

// PrefetchAhead serves a loop over many keys that is at keys[i]. The executor has
// prefetched the first batch of them, and this does each later one.
func (db *DB) PrefetchAhead(keys [][]byte, i int) {
	if i > 0 && i%PrefetchBatch == 0 && db.WorthPrefetching() {
		db.Prefetch(keys[i:])
	}
}

// PrefetchMembers is Prefetch for members of the collection at a key.
func (db *DB) PrefetchMembers(key []byte, members [][]byte) {
	if o := db.Peek(key); o != nil {
		o.PrefetchMembers(members)
	}
}

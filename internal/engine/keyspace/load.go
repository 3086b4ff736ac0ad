package keyspace

import (
	"github.com/rubricdb/rubric/internal/engine/object"
)

// VolatileLen returns the number of keys that have an expiry time.
func (db *DB) VolatileLen() int { return db.expires.Len() }

// Reserve makes room for keys that are about to be loaded.
func (db *DB) Reserve(keys, volatile int) {
	db.dict.Reserve(&db.ks.store.Env, keys)
	db.expires.Reserve(&db.ks.store.Env, volatile)
}

// Load adds a key from a file, which is no change and raises no event. If the
// key exists and is not to be replaced it reports false, and the object stays
// the caller's.
func (db *DB) Load(o *object.Object, replace bool) bool {
	switch old := db.find(o.Key()); {
	case old == nil:
		db.link(o)
	case replace:
		db.replace(old, o)
		db.ks.discard(old, false)
	default:
		return false
	}
	o.SetLRU(db.ks.newLRU())
	db.announced(o.Key())
	return true
}

// A LoadObserver is an Observer that cares about keys which come from a file.
type LoadObserver interface {
	// AfterLoad comes once, after all of them.
	AfterLoad()
}

// EndLoad tells the observers that a load has ended.
func (ks *Keyspace) EndLoad() {
	for _, o := range ks.observers {
		if o, ok := o.(LoadObserver); ok {
			o.AfterLoad()
		}
	}
}

// SetIdleTime makes a key look unused for that long, under any policy but LFU.
func (ks *Keyspace) SetIdleTime(o *object.Object, seconds int64) {
	if !ks.cfg.MaxMemoryPolicy.LFU() {
		o.SetLRU(ks.LRUClock() - uint32(min(max(seconds, 0), object.LRUMax)))
	}
}

// SetFrequency sets a key's counter, under an LFU policy.
func (ks *Keyspace) SetFrequency(o *object.Object, counter uint8) {
	if ks.cfg.MaxMemoryPolicy.LFU() {
		o.SetLRU(ks.lfuField(int(counter)))
	}
}

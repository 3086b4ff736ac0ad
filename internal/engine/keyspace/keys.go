package keyspace

import (
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// Put stores an object that is in no database under its own key and with its own
// expiry time, in place of whatever was there. A collection must not be empty.
func (db *DB) Put(o *object.Object) {
	old := db.Lookup(o.Key())
	overwrite := OverwriteOf(old, o.Type())
	db.put(old, o)
	db.NotifyOverwrite(o.Key(), overwrite)
}

// put is Put for a caller that has looked up the old object, which may be nil.
func (db *DB) put(old, o *object.Object) {
	if old == nil {
		o.SetLRU(db.ks.newLRU())
		db.add(o)
		return
	}
	o.SetLRU(old.LRU()) // a key keeps its popularity when its value is replaced
	db.replace(old, o)
	db.ks.discard(old, db.ks.cfg.LazyFreeServerDel)
}

func (db *DB) add(o *object.Object) {
	db.link(o)
	db.Notify(o.Key(), notify.New, "new")
}

// Delete removes a key and reports whether it existed. If lazy is set, a big
// value is freed later, in slices.
func (db *DB) Delete(key []byte, lazy bool) bool {
	o := db.Lookup(key)
	if o != nil {
		db.remove(o, lazy)
	}
	return o != nil
}

func (db *DB) remove(o *object.Object, lazy bool) {
	db.unlink(o)
	db.ks.discard(o, lazy)
}

// Rename moves the value and expiry time of an existing key to another key, or
// another database, in place of whatever was there. Both keys have then changed.
func (db *DB) Rename(o *object.Object, to *DB, key []byte) {
	to.Delete(key, db.ks.cfg.LazyFreeServerDel)
	db.open(o)
	db.unlink(o)
	to.add(db.ks.store.Move(o, key, o.ExpireAt()))
	db.ks.store.Free(o)
}

// Copy is Rename that leaves the original as it is.
func (db *DB) Copy(o *object.Object, to *DB, key []byte) {
	to.Delete(key, db.ks.cfg.LazyFreeServerDel)
	to.put(nil, db.ks.store.Clone(o, key, o.ExpireAt()))
}

// SetExpire gives an existing key an expiry time in Unix milliseconds, which is
// not negative, or with object.Never takes it away. The object may move.
func (db *DB) SetExpire(o *object.Object, when int64) {
	db.open(o)
	if o.Volatile() != (when != object.Never) {
		db.replace(o, db.ks.store.Move(o, o.Key(), when))
		db.ks.store.Free(o)
	} else if o.Volatile() {
		o.Reschedule(when)
		db.expectAnnouncement(o)
	}
}

// Flush removes all keys of the database, and counts each as a change. If lazy
// is set they are freed later, in slices.
func (db *DB) Flush(lazy bool) {
	ks := db.ks
	for _, o := range ks.observers {
		o.BeforeFlush(db)
	}
	ks.dirty += db.Len()
	old := db.tables
	db.tables = newTables(ks.store.Heap)
	ks.discardTables(old, lazy)
}

// FlushAll is Flush for every database.
func (ks *Keyspace) FlushAll(lazy bool) {
	for _, db := range ks.dbs {
		db.Flush(lazy)
	}
	for _, flushed := range ks.afterFlushAll {
		flushed()
	}
}

// OnFlushAll has flushed called after each FlushAll.
func (ks *Keyspace) OnFlushAll(flushed func()) { ks.afterFlushAll = append(ks.afterFlushAll, flushed) }

// Swap exchanges the keys of two databases, which counts as one change.
func (db *DB) Swap(other *DB) {
	for _, o := range db.ks.observers {
		o.BeforeSwap(db, other)
	}
	db.ks.dirty++
	db.tables, other.tables = other.tables, db.tables
}

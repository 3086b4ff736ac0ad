package keyspace

import "github.com/rubricdb/rubric/internal/engine/object"

// KeepExpiry stands in place of an expiry time, and leaves a key the one that it has.
const KeepExpiry int64 = -2

// ReadString returns a string for a command that reads it.
func (db *DB) ReadString(key []byte) (object.StringView, error) {
	o, err := ofType(db.Read(key), object.TypeString)
	return db.ks.store.StringView(o), err
}

// LookupString returns a string for a command that may go on to change it.
func (db *DB) LookupString(key []byte) (object.StringView, error) {
	o, err := ofType(db.Lookup(key), object.TypeString)
	return db.ks.store.StringView(o), err
}

// WriteString returns a string to change in place, which makes it raw. Old is
// what LookupString gave for the key. A missing key is created, empty.
func (db *DB) WriteString(key []byte, old object.StringView) object.String {
	store, o := db.ks.store, old.Object()
	if o != nil && o.Encoding() == object.EncodingRaw {
		db.open(o)
		return store.String(o)
	}
	raw := store.NewRawString(key, old.Bytes(), expiryOf(o, KeepExpiry))
	if o != nil {
		store.Converted(raw, o.Encoding())
	}
	db.put(o, raw)
	return store.String(raw)
}

// SetString makes a key a string, whatever it was. Old is what Lookup gave for
// the key, and expireAt is a time in Unix milliseconds, object.Never or KeepExpiry.
func (db *DB) SetString(key []byte, old *object.Object, value []byte, expireAt int64) {
	expireAt = expiryOf(old, expireAt)
	// Most writes replace a value by one of the same size, and need no new block.
	if db.openToOverwrite(old, expireAt) && old.Overwrite(value) {
		db.overwritten(old, expireAt)
		return
	}
	db.put(old, db.ks.store.NewString(key, value, expireAt))
}

// SetInt is SetString for an integer. The key keeps its expiry time.
func (db *DB) SetInt(key []byte, old *object.Object, n int64) {
	expireAt := expiryOf(old, KeepExpiry)
	if db.openToOverwrite(old, expireAt) && old.OverwriteInt(n) {
		db.overwritten(old, expireAt)
		return
	}
	db.put(old, db.ks.store.NewInt(key, n, expireAt))
}

func (db *DB) openToOverwrite(o *object.Object, expireAt int64) bool {
	if o == nil || o.Type() != object.TypeString || o.Volatile() != (expireAt != object.Never) {
		return false
	}
	db.open(o)
	return db.ks.store.ImageOf(o) == nil // a frozen string passes to the snapshot whole
}

func (db *DB) overwritten(o *object.Object, expireAt int64) {
	if o.Volatile() {
		o.Reschedule(expireAt)
	}
	db.expectAnnouncement(o)
}

// expiryOf resolves KeepExpiry.
func expiryOf(o *object.Object, expireAt int64) int64 {
	switch {
	case expireAt != KeepExpiry:
		return expireAt
	case o == nil:
		return object.Never
	default:
		return o.ExpireAt()
	}
}

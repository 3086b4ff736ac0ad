package keyspace

import (
	"iter"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// Fields are the fields that a command names among its arguments.
type Fields struct {
	args [][]byte
	step int
}

// Names are fields that stand alone, as those of HDEL do.
func Names(fields ...[]byte) Fields { return Fields{fields, 1} }

// Pairs are fields that are each followed by a value, as those of HSET are.
func Pairs(fieldsAndValues [][]byte) Fields { return Fields{fieldsAndValues, 2} }

// Len returns the number of fields.
func (f Fields) Len() int { return len(f.args) / f.step }

// All yields the fields.
func (f Fields) All() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for i := 0; i < len(f.args) && yield(f.args[i]); {
			i += f.step
		}
	}
}

// ReadHash returns a hash to read. A missing key reads as empty, and fields that have
// expired are hidden.
func (db *DB) ReadHash(key []byte) (object.HashView, error) { return db.ReadFields(key, Names()) }

// ReadFields is ReadHash for a command that names fields. Those that have expired are
// removed first.
func (db *DB) ReadFields(key []byte, fields Fields) (object.HashView, error) {
	o, err := ofType(db.Read(key), object.TypeHash)
	if o == nil || !o.MayExpireFields() {
		return db.ks.store.HashView(o), err
	}
	if db.ks.expiry.mode == RemoveExpired {
		o = db.expireNamedFields(o, fields)
	}
	return db.hashNow(o).HashView, nil
}

// EditHash returns a hash in which those fields are to change, if the key exists.
func (db *DB) EditHash(key []byte, fields Fields) (object.Hash, error) {
	o, err := ofType(db.Lookup(key), object.TypeHash)
	if o != nil && o.MayExpireFields() {
		o = db.expireNamedFields(o, fields)
	}
	return db.ks.store.Hash(db.openExisting(o)), err
}

// WriteHash is EditHash that creates the key if it is missing.
func (db *DB) WriteHash(key []byte, fields Fields) (object.Hash, error) {
	hash, err := db.EditHash(key, fields)
	if err == nil && !hash.Exists() {
		hash = db.ks.store.Hash(db.create(key, object.TypeHash))
	}
	return hash, err
}

// FieldsChanged is ChangedMany for the fields of a hash, which some events also name.
// With no fields it does nothing.
func (db *DB) FieldsChanged(key []byte, event string, fields Fields) {
	if fields.Len() == 0 {
		return
	}
	db.ks.dirty += fields.Len()
	emptied := db.dropIfEmpty(key)
	db.announce(key, notify.Hash, event)
	db.NotifyFields(key, event, fields)
	if emptied {
		db.Notify(key, notify.Generic, "del")
	}
}

// NotifyFields raises an event on the channels that name fields.
func (db *DB) NotifyFields(key []byte, event string, fields Fields) {
	classes := db.ks.cfg.NotifyKeyspaceEvents
	if classes&notify.Subkeys != 0 && classes&notify.Hash != 0 && db.ks.notifier != nil {
		db.ks.notifier.NotifyFields(db.id, key, event, slices.Collect(fields.All()))
	}
}

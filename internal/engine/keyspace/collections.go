package keyspace

import (
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// ErrWrongType answers a command for one type on a key of another.
const ErrWrongType = resp.Error("WRONGTYPE Operation against a key holding the wrong kind of value")

// ofType passes on an object of that type, and a missing key.
func ofType(o *object.Object, t object.Type) (*object.Object, error) {
	if o != nil && o.Type() != t {
		return nil, ErrWrongType
	}
	return o, nil
}

func (db *DB) edit(key []byte, t object.Type) (*object.Object, error) {
	o, err := ofType(db.Lookup(key), t)
	return db.openExisting(o), err
}

// openExisting opens a collection that was looked up, which may move it. Nil stays nil.
func (db *DB) openExisting(o *object.Object) *object.Object {
	if o == nil {
		return nil
	}
	if o.Embedded() {
		o = db.relocate(o, db.ks.store.Unembed(o))
	}
	db.openCollection(o, false)
	return o
}

func (db *DB) write(key []byte, t object.Type) (*object.Object, error) {
	o, err := db.edit(key, t)
	if o == nil && err == nil {
		o = db.create(key, t)
	}
	return o, err
}

// create gives a missing key an empty collection, and opens it.
func (db *DB) create(key []byte, t object.Type) *object.Object {
	o := db.ks.store.NewCollection(t, key, object.Never)
	db.put(nil, o)
	db.openCollection(o, true)
	return o
}

// ReadList returns a list to read. A missing key reads as empty.
func (db *DB) ReadList(key []byte) (object.ListView, error) {
	o, err := ofType(db.Read(key), object.TypeList)
	return db.ks.store.List(o).ListView, err
}

// EditList returns a list to change, if the key exists.
func (db *DB) EditList(key []byte) (object.List, error) {
	o, err := db.edit(key, object.TypeList)
	return db.ks.store.List(o), err
}

// WriteList returns a list to change, and creates it if the key is missing.
func (db *DB) WriteList(key []byte) (object.List, error) {
	o, err := db.write(key, object.TypeList)
	return db.ks.store.List(o), err
}

// ReadSet returns a set to read. A missing key reads as empty.
func (db *DB) ReadSet(key []byte) (object.SetView, error) {
	o, err := ofType(db.Read(key), object.TypeSet)
	return db.ks.store.Set(o).SetView, err
}

// EditSet returns a set to change, if the key exists.
func (db *DB) EditSet(key []byte) (object.Set, error) {
	o, err := db.edit(key, object.TypeSet)
	return db.ks.store.Set(o), err
}

// WriteSet returns a set to change, and creates it if the key is missing.
func (db *DB) WriteSet(key []byte) (object.Set, error) {
	o, err := db.write(key, object.TypeSet)
	return db.ks.store.Set(o), err
}

// ReadZSet returns a sorted set to read. A missing key reads as empty.
func (db *DB) ReadZSet(key []byte) (object.ZSetView, error) {
	o, err := ofType(db.Read(key), object.TypeZSet)
	return db.ks.store.ZSet(o).ZSetView, err
}

// EditZSet returns a sorted set to change, if the key exists.
func (db *DB) EditZSet(key []byte) (object.ZSet, error) {
	o, err := db.edit(key, object.TypeZSet)
	return db.ks.store.ZSet(o), err
}

// WriteZSet returns a sorted set to change, and creates it if the key is missing.
func (db *DB) WriteZSet(key []byte) (object.ZSet, error) {
	o, err := db.write(key, object.TypeZSet)
	return db.ks.store.ZSet(o), err
}

package keyspace

import (
	"fmt"
	"slices"

	"github.com/rubricdb/rubric/internal/base/invariants"
	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// This file is the door. A key changes in four ways only: link, unlink, replace
// and open. Everything else in the package is written in terms of these, and
// nothing outside it can reach the dicts. Each first lets a running snapshot have
// the old value.

// door is what the running command has done so far.
type door struct {
	opened []openedKey
	// unannounced holds, in an invariants build, the keys that have changed
	// without a call of Changed yet.
	unannounced map[dbKey]struct{}
}

// An openedKey is a collection that a command has a handle to.
type openedKey struct {
	db    *DB
	obj   *object.Object
	isNew bool // the command has created it
	len   int  // in an invariants build: as of the last announcement
}

type dbKey struct {
	db  int
	key string
}

// link adds an object whose key is missing.
func (db *DB) link(o *object.Object) {
	o.SetEpoch(db.ks.epochs.current)
	env := &db.ks.store.Env
	db.dict.Add(env, o.Entry())
	if o.Volatile() {
		db.expires.Add(env, o.Entry())
	}
	if db.ks.cfg.Cluster.Enabled {
		db.chainOf(o).Add(o)
	}
	db.schedule(o)
	db.report(probe.Link, o.Key())
	db.expectAnnouncement(o)
}

// unlink removes an object, and leaves it to the caller to discard.
func (db *DB) unlink(o *object.Object) {
	if s := db.ks.snapshot; s != nil {
		s.take(db.part, o)
	}
	db.report(probe.Unlink, o.Key())
	env := &db.ks.store.Env
	db.dict.Delete(env, o.Key())
	if o.Volatile() {
		db.expires.Delete(env, o.Key())
	}
	if db.slots != nil {
		db.chainOf(o).Remove(o)
	}
	db.unschedule(o)
	db.ks.door.forget(o)
	db.expectAnnouncement(o)
}

// replace puts o in the place of old, and leaves old to the caller to discard.
func (db *DB) replace(old, o *object.Object) {
	if s := db.ks.snapshot; s != nil {
		s.take(db.part, old)
	}
	o.SetEpoch(db.ks.epochs.current)
	db.relink(old, o)
	db.unschedule(old)
	db.schedule(o)
	db.report(probe.Replace, o.Key())
	db.ks.door.forget(old)
	db.expectAnnouncement(o)
}

// relocate puts a copy of old in its place, and frees old. That is no change.
func (db *DB) relocate(old, o *object.Object) *object.Object {
	o.SetEpoch(old.Epoch())
	o.SetLRU(old.LRU())
	db.relink(old, o)
	db.ks.store.Free(old)
	return o
}

func (db *DB) relink(old, o *object.Object) {
	env := &db.ks.store.Env
	db.dict.Replace(env, o.Entry())
	if db.slots != nil {
		db.chainOf(o).Replace(old, o)
	}
	switch {
	case old.Volatile() && o.Volatile():
		db.expires.Replace(env, o.Entry())
	case old.Volatile():
		db.expires.Delete(env, o.Key())
	case o.Volatile():
		db.expires.Add(env, o.Entry())
	}
}

// open comes before an object's value or expiry time changes in place, or its
// value moves to another object. It never waits for a snapshot.
func (db *DB) open(o *object.Object) {
	if s := db.ks.snapshot; s != nil {
		s.take(db.part, o)
	}
}

// openCollection is open for a value that the command may leave empty.
func (db *DB) openCollection(o *object.Object, isNew bool) {
	db.open(o)
	d := &db.ks.door
	if slices.ContainsFunc(d.opened, func(k openedKey) bool { return k.obj == o }) {
		return
	}
	opened := openedKey{db: db, obj: o, isNew: isNew}
	if invariants.Enabled {
		opened.len = o.Len()
	}
	d.opened = append(d.opened, opened)
}

func (d *door) forget(o *object.Object) {
	if len(d.opened) > 0 {
		d.opened = slices.DeleteFunc(d.opened, func(k openedKey) bool { return k.obj == o })
	}
}

// Changed announces that a key has changed: it counts the change, tells the
// observers and raises the event. A collection that was left empty is removed,
// with a "del" event, and handles to it are then no longer valid.
func (db *DB) Changed(key []byte, class notify.Class, event string) {
	db.ChangedMany(1, key, class, event)
}

// ChangedMany is Changed for a change that counts as n, such as adding n members.
func (db *DB) ChangedMany(n int, key []byte, class notify.Class, event string) {
	db.ks.dirty += n
	emptied := len(db.ks.door.opened) > 0 && db.dropIfEmpty(key)
	db.announce(key, class, event)
	if emptied {
		db.Notify(key, notify.Generic, "del")
	}
}

func (db *DB) announce(key []byte, class notify.Class, event string) {
	for _, o := range db.ks.observers {
		o.KeyChanged(db, key)
	}
	db.Notify(key, class, event)
	db.announced(key)
}

func (db *DB) dropIfEmpty(key []byte) bool {
	for i := range db.ks.door.opened {
		k := &db.ks.door.opened[i]
		if k.db != db || k.obj.Type() == object.TypeStream || string(k.obj.Key()) != string(key) {
			continue
		}
		if k.len = k.obj.Len(); k.len > 0 {
			return false
		}
		db.remove(k.obj, false)
		return true
	}
	return false
}

// EndCommand takes back all handles. It removes the collections that a command
// created but then had no use for, and embeds the small hashes that it created.
func (ks *Keyspace) EndCommand() {
	if len(ks.door.opened) > 0 {
		ks.closeOpened()
	}
	ks.store.EndCommand()
	if invariants.Enabled {
		for k := range ks.door.unannounced {
			panic(fmt.Sprintf("keyspace: key %q changed without a call of Changed", k.key))
		}
	}
}

func (ks *Keyspace) closeOpened() {
	opened := ks.door.opened
	ks.door.opened = opened[:0]
	for _, k := range opened {
		if k.obj.Type() == object.TypeStream { // it stays even if it is empty
			k.db.listStream(k.obj)
			continue
		}
		if invariants.Enabled {
			k.audit()
		}
		k.db.schedule(k.obj)
		if k.obj.Len() == 0 {
			k.db.unlink(k.obj)
			k.db.announced(k.obj.Key())
			ks.discard(k.obj, false)
		} else if k.isNew && k.obj.Embeddable() {
			k.db.relocate(k.obj, ks.store.Embed(k.obj))
		}
	}
}

func (k openedKey) audit() {
	const maxAudited = 256 // or filling a large collection would take quadratic time
	if k.obj.Len() != k.len {
		k.db.expectAnnouncement(k.obj)
	}
	if k.obj.Len() <= maxAudited {
		if err := k.obj.Audit(); err != nil {
			panic(fmt.Sprintf("keyspace: key %q: %v", k.obj.Key(), err))
		}
	}
}

func (db *DB) expectAnnouncement(o *object.Object) {
	if d := &db.ks.door; invariants.Enabled {
		if d.unannounced == nil {
			d.unannounced = make(map[dbKey]struct{})
		}
		d.unannounced[dbKey{db.id, string(o.Key())}] = struct{}{}
	}
}

func (db *DB) announced(key []byte) {
	if invariants.Enabled {
		delete(db.ks.door.unannounced, dbKey{db.id, string(key)})
	}
}

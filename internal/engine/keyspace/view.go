package keyspace

import (
	"fmt"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/view"
)

// View is INSPECT DB. Like all in this file, it changes nothing.
func (db *DB) View(page view.Page) *view.DB {
	return &view.DB{
		DB: db.id, Now: db.Now(),
		Dict: *view.DictOf(db.dict, page, db.viewEntry), Expires: *view.DictOf(db.expires, page, db.viewEntry),
	}
}

func (db *DB) viewEntry(e *dict.Entry) view.Entry {
	o := object.FromEntry(e)
	entry := view.Entry{Key: view.Item(o.Key()), Type: o.Type().String(), Encoding: o.Encoding().String(), Lifetime: db.lifetime(o)}
	if o.Type() == object.TypeString {
		entry.Value = new(view.Item(db.ks.store.StringView(o).Bytes()))
	}
	return entry
}

// ViewKey is INSPECT KEY.
func (db *DB) ViewKey(key []byte, page view.Page) *view.Key {
	o := db.Peek(key)
	if o == nil {
		return &view.Key{DB: db.id, Key: view.Item(key), Type: "none"}
	}
	v := db.ks.store.View(o, page)
	v.DB, v.Lifetime = db.id, db.lifetime(o)
	return v
}

func (db *DB) lifetime(o *object.Object) view.Lifetime {
	s := db.ks.snapshot
	return view.Lifetime{
		ExpireAt: max(o.ExpireAt(), 0),
		Expired:  db.IsExpired(o),
		Unsaved:  s != nil && s.recorder != nil && (!s.has(o) || db.ks.store.ImageOf(o) != nil),
	}
}

// NameOf returns a name such as "db0.expires", if a database has that dict.
func (ks *Keyspace) NameOf(d *dict.Dict) (name string, ok bool) {
	for _, db := range ks.dbs {
		switch d {
		case db.dict:
			return fmt.Sprintf("db%d.dict", db.id), true
		case db.expires:
			return fmt.Sprintf("db%d.expires", db.id), true
		}
	}
	return "", false
}

// report tells a trace of something that happens to a key. It is short enough to be
// inlined, so that without a trace it costs a branch.
func (db *DB) report(kind probe.Kind, key []byte) {
	if db.ks.store.Heap.Probe != nil {
		db.tell(kind, key)
	}
}

// tell copies the key, or every key that is looked up would escape to the Go heap.
//
//go:noinline
func (db *DB) tell(kind probe.Kind, key []byte) {
	db.ks.store.Heap.Probe(probe.Event{Kind: kind, DB: db.id, Key: append([]byte{}, key...)})
}

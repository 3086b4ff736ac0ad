package keyspace

import (
	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// A stream is opened like a string and not like a collection: it stays when it
// is empty. For a missing key the Stream is nil, also that of an Editor.

// ReadStream returns a stream to read.
func (db *DB) ReadStream(key []byte) (*entries.Stream, error) {
	o, err := ofType(db.Read(key), object.TypeStream)
	return o.Stream(), err
}

// EditStream returns a stream to change.
func (db *DB) EditStream(key []byte) (entries.Editor, error) { return db.openStream(db.Lookup(key)) }

// ConsumeStream is EditStream for a group's reading, which counts a hit or a miss.
func (db *DB) ConsumeStream(key []byte) (entries.Editor, error) { return db.openStream(db.Read(key)) }

func (db *DB) openStream(found *object.Object) (entries.Editor, error) {
	o, err := ofType(found, object.TypeStream)
	if o != nil {
		db.open(o)
	}
	return db.ks.store.EditStream(o), err
}

// CreateStream gives a missing key an empty stream.
func (db *DB) CreateStream(key []byte) entries.Editor {
	o := db.ks.store.NewStream(key, object.Never)
	db.put(nil, o)
	return db.ks.store.EditStream(o)
}

// BooksChanged is ChangedMany for a stream's groups and counters. As its entries
// are the same, the observers are not told: one consumer does not spoil the WATCH
// of another.
func (db *DB) BooksChanged(n int, key []byte, event string) {
	db.ks.dirty += n
	if event != "" {
		db.Notify(key, notify.Stream, event)
	}
}

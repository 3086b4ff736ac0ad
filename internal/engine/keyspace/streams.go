package keyspace

import (
	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// Unlike the other collections, a stream stays when it is empty. For a missing key the
// Stream is nil, and so is the Stream of an Editor.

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
		db.listLater(o)
	}
	return db.ks.store.EditStream(o), err
}

// listLater has EndCommand bring a stream's place in the streamLists up to date.
func (db *DB) listLater(o *object.Object) {
	db.ks.door.opened = append(db.ks.door.opened, openedKey{db: db, obj: o})
}

// CreateStream gives a missing key an empty stream.
func (db *DB) CreateStream(key []byte) entries.Editor {
	o := db.ks.store.NewStream(key, object.Never)
	s := db.ks.store.EditStream(o)
	s.SetWindow(db.ks.NewStreamWindow())
	db.put(nil, o)
	db.listLater(o)
	return s
}

// NewStreamWindow returns the window for idempotent IDs that the settings give a new stream.
func (ks *Keyspace) NewStreamWindow() entries.Window {
	return entries.Window{Duration: int32(ks.cfg.StreamIdmpDuration), MaxSize: int32(ks.cfg.StreamIdmpMaxSize)}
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

package keyspace

import (
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// An Overwrite says what a command has done to the old value of a key, by storing
// a whole new one. A command that computes the new value from the old, as INCR does,
// overwrites nothing.
type Overwrite struct{ happened, typeChanged bool }

// OverwriteOf describes the replacement of old, which may be nil, by a value of that type.
func OverwriteOf(old *object.Object, by object.Type) Overwrite {
	return Overwrite{happened: old != nil, typeChanged: old != nil && old.Type() != by}
}

// NotifyOverwrite raises the events "overwritten" and "type_changed", where they apply.
func (db *DB) NotifyOverwrite(key []byte, o Overwrite) {
	if db.ks.cfg.NotifyKeyspaceEvents&(notify.Overwritten|notify.TypeChanged) != 0 {
		db.raiseOverwrite(key, o) // apart, so that the test above is inlined into SET
	}
}

func (db *DB) raiseOverwrite(key []byte, o Overwrite) {
	if o.happened {
		db.Notify(key, notify.Overwritten, "overwritten")
	}
	if o.typeChanged {
		db.Notify(key, notify.TypeChanged, "type_changed")
	}
}

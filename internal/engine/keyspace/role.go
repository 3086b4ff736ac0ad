package keyspace

import (
	"iter"

	"github.com/rubricdb/rubric/internal/engine/object"
)

// A Role is the server's place in replication, which decides who removes expired keys.
type Role struct {
	// Replica leaves that to the master, whose DEL keeps the two the same.
	Replica bool
	// Followed says that other servers may wait for this one's DEL.
	Followed bool
}

// SetRole changes the role.
func (ks *Keyspace) SetRole(role Role) {
	ks.role = role
	ks.updateExpiryMode()
}

// MayWrite reports whether the server may change data without being asked to. It may not
// as a replica, or while writes are paused.
func (ks *Keyspace) MayWrite() bool { return !ks.role.Replica && !ks.expiry.paused }

// ExpireOwn removes what has expired of a key that a replica's own client has written:
// the key, or a batch of its fields. It reports whether there was any.
func (db *DB) ExpireOwn(o *object.Object) (found bool) {
	if db.IsExpired(o) {
		db.expire(o)
		return true
	}
	found = o.MayExpireFields() && db.hashNow(o).Hidden() > 0
	if found {
		db.expireBatch(o)
	}
	return found
}

// saveHorizon returns the time before which an expired key is left out of a file.
// Under replication or import-mode none is: the DEL that is to come has to find it.
func (ks *Keyspace) saveHorizon() int64 {
	if ks.role != (Role{}) || ks.cfg.ImportMode {
		return 0
	}
	return ks.clock.UnixMilli()
}

// ToSave yields the keys that belong in a file. The loop must not change any.
func (db *DB) ToSave() iter.Seq[*object.Object] {
	return func(yield func(*object.Object) bool) {
		horizon := db.ks.saveHorizon()
		for e := range db.dict.All() {
			if o := object.FromEntry(e); !expiredBy(o, horizon) && !yield(o) {
				return
			}
		}
	}
}

func expiredBy(o *object.Object, when int64) bool { return o.Volatile() && o.ExpireAt() < when }

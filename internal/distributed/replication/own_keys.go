package replication

import (
	"maps"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
)

// ownKeysPerCron is how many keys that have not expired one run of the cron looks at.
const ownKeysPerCron = 100

// ownKeys are the keys with an expiry time, or with expiring fields, that clients have written
// to a writable replica. The master knows nothing of them, and so will never send their DEL.
type ownKeys struct {
	executor *command.Executor
	keys     *keyspace.Keyspace
	names    map[ownKey]struct{}
}

type ownKey struct {
	db   int
	name string
}

func (o *ownKeys) watch(isReplica, writable bool) {
	if isReplica && (writable || len(o.names) > 0) {
		o.keys.Observe(o)
	} else {
		o.keys.Unobserve(o)
	}
	if !isReplica {
		o.names = nil
	}
}

// KeyChanged notes a key as the server's own if a client of its own changed it last.
func (o *ownKeys) KeyChanged(db *keyspace.DB, key []byte) {
	writer, value := o.executor.Sender(), db.Peek(key)
	expires := value != nil && (value.Volatile() || value.NextFieldExpiry() != 0)
	if expires && writer == nil {
		return // some of its fields have expired, which does not change whose it is
	}
	if !expires || writer.Flags.Has(client.Master) {
		delete(o.names, ownKey{db.ID(), string(key)})
		return
	}
	if o.names == nil {
		o.names = map[ownKey]struct{}{}
	}
	o.names[ownKey{db.ID(), string(key)}] = struct{}{}
}

// BeforeFlush forgets the names, which a full resync may give to keys of the master.
func (o *ownKeys) BeforeFlush(db *keyspace.DB) {
	maps.DeleteFunc(o.names, func(k ownKey, _ struct{}) bool { return k.db == db.ID() })
}

// BeforeSwap follows the keys to their new database.
func (o *ownKeys) BeforeSwap(a, b *keyspace.DB) {
	swapped := make(map[ownKey]struct{}, len(o.names))
	for k := range o.names {
		switch k.db {
		case a.ID():
			k.db = b.ID()
		case b.ID():
			k.db = a.ID()
		}
		swapped[k] = struct{}{}
	}
	o.names = swapped
}

// expireSome starts at a random name, as ranging over a map does.
func (o *ownKeys) expireSome() {
	alive, budget := 0, 100*ownKeysPerCron
	for k := range o.names {
		db, name := o.keys.DB(k.db), []byte(k.name)
		value := db.Peek(name)
		if value == nil {
			delete(o.names, k)
			continue
		}
		found := db.ExpireOwn(value) // KeyChanged forgets a key that is gone
		if !found {
			alive++
		}
		budget--
		if alive == ownKeysPerCron || budget == 0 {
			return
		}
	}
}

package multi

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
)

// watchedKeys is the book's watched_keys, for all databases. It observes the
// keyspace while it is not empty.
//
// What a client has seen is what counts. A key that had expired when it was
// watched was missing to that client, so its removal later is no change.
type watchedKeys struct {
	keys     *keyspace.Keyspace
	byKey    map[dbKey]watchers
	byClient map[*client.Client][]dbKey
}

type dbKey struct {
	db  *keyspace.DB
	key string
}

// watchers tells of each client that watches a key whether it knows it as expired.
type watchers map[*client.Client]bool

func newWatchedKeys(keys *keyspace.Keyspace) watchedKeys {
	return watchedKeys{keys: keys, byKey: map[dbKey]watchers{}, byClient: map[*client.Client][]dbKey{}}
}

// presence says what a database holds under a key.
type presence int

const (
	missing presence = iota
	expired          // but not yet removed
	alive
)

func presenceOf(db *keyspace.DB, key []byte) presence {
	switch o := db.Peek(key); {
	case o == nil:
		return missing
	case db.IsExpired(o):
		return expired
	default:
		return alive
	}
}

func (w *watchedKeys) watchForKey(c *client.Client, db *keyspace.DB, key []byte) {
	k := dbKey{db, string(key)}
	if _, already := w.byKey[k][c]; already {
		return
	}
	if w.byKey[k] == nil {
		w.byKey[k] = watchers{}
	}
	w.byKey[k][c] = presenceOf(db, key) == expired
	w.byClient[c] = append(w.byClient[c], k)
	c.Records += client.RecordSize(key)
	w.keys.Observe(w)
}

func (w *watchedKeys) unwatchAllKeys(c *client.Client) {
	keys, watching := w.byClient[c]
	if !watching {
		return
	}
	for _, k := range keys {
		c.Records -= client.RecordSize(k.key)
		if delete(w.byKey[k], c); len(w.byKey[k]) == 0 {
			delete(w.byKey, k)
		}
	}
	if delete(w.byClient, c); len(w.byClient) == 0 {
		w.keys.Unobserve(w)
	}
}

// anyExpired reports whether the time of a watched key has passed unnoticed.
func (w *watchedKeys) anyExpired(c *client.Client) bool {
	return slices.ContainsFunc(w.byClient[c], func(k dbKey) bool {
		return !w.byKey[k][c] && presenceOf(k.db, []byte(k.key)) == expired
	})
}

// touch fails the client's next EXEC, after which nothing is left to watch for.
func (w *watchedKeys) touch(c *client.Client) {
	c.Flags |= client.DirtyCAS
	w.unwatchAllKeys(c)
}

// KeyChanged is the book's touchWatchedKey.
func (w *watchedKeys) KeyChanged(db *keyspace.DB, key []byte) {
	clients := w.byKey[dbKey{db, string(key)}]
	for c, knownExpired := range clients {
		if knownExpired && db.Peek(key) == nil {
			clients[c] = false
		} else {
			w.touch(c)
		}
	}
}

// BeforeFlush touches the watched keys that the database has.
func (w *watchedKeys) BeforeFlush(db *keyspace.DB) {
	for k := range w.byKey {
		if k.db == db {
			w.replace(k, missing)
		}
	}
}

// AfterLoad touches the watched keys that have appeared.
func (w *watchedKeys) AfterLoad() {
	for k := range w.byKey {
		if key := []byte(k.key); presenceOf(k.db, key) == alive {
			w.KeyChanged(k.db, key)
		}
	}
}

// BeforeSwap touches the watched keys that either database has.
func (w *watchedKeys) BeforeSwap(a, b *keyspace.DB) {
	if a == b {
		return
	}
	for k := range w.byKey {
		switch k.db {
		case a:
			w.replace(k, presenceOf(b, []byte(k.key)))
		case b:
			w.replace(k, presenceOf(a, []byte(k.key)))
		}
	}
}

// replace serves a key whose whole database is about to be replaced. It has
// changed unless a client sees it neither before nor after.
func (w *watchedKeys) replace(k dbKey, after presence) {
	clients, before := w.byKey[k], presenceOf(k.db, []byte(k.key))
	for c, knownExpired := range clients {
		if (knownExpired || before == missing) && after != alive {
			clients[c] = after == expired
		} else {
			w.touch(c)
		}
	}
}

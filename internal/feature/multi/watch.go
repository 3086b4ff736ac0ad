package multi

import (
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/interest"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
)

// watchedKeys is the book's watched_keys: the dict of each redisDb, and the list of
// each client. It observes the keyspace while any key is watched.
//
// A key has changed only if the client could see a difference. A key that had
// already expired at WATCH was missing to that client, so its later removal is no
// change. The link between such a key and its client is Marked.
type watchedKeys struct {
	keys  *keyspace.Keyspace
	table *interest.Keys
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
	link, added := w.table.Add(c, w.table.Name(db, key))
	if added {
		c.Watched++
		link.Value.Marked = presenceOf(db, key) == expired
		w.keys.Observe(w)
	}
}

func (w *watchedKeys) unwatchAllKeys(c *client.Client) {
	if w.table.Len() == 0 {
		return
	}
	w.table.RemoveClient(c)
	c.Watched = 0
	if w.table.Len() == 0 {
		w.keys.Unobserve(w)
	}
}

// anyExpired reports whether a key has expired since the client began to watch it,
// although nothing has removed that key yet.
func (w *watchedKeys) anyExpired(c *client.Client) bool {
	for link := range w.table.Links(c) {
		if !link.Value.Marked && presenceOf(w.table.KeyOf(interest.TopicOf(link))) == expired {
			return true
		}
	}
	return false
}

// touch makes the client's next EXEC fail (REDIS_DIRTY_CAS). After that, further
// changes do not matter, so the client stops watching.
func (w *watchedKeys) touch(c *client.Client) {
	c.Flags |= client.DirtyCAS
	w.unwatchAllKeys(c)
}

// KeyChanged is the book's touchWatchedKey.
func (w *watchedKeys) KeyChanged(db *keyspace.DB, key []byte) {
	for c, link := range w.table.Clients(w.table.Find(w.table.Name(db, key))) {
		if link.Value.Marked && db.Peek(key) == nil {
			link.Value.Marked = false
		} else {
			w.touch(c)
		}
	}
}

// BeforeFlush touches the watched keys that the database has (touchWatchedKeysOnFlush).
func (w *watchedKeys) BeforeFlush(flushed *keyspace.DB) {
	w.replaceKeys(func(db *keyspace.DB, _ []byte) (presence, bool) { return missing, db == flushed })
}

// AfterLoad touches the watched keys that have appeared.
func (w *watchedKeys) AfterLoad() {
	w.replaceKeys(func(db *keyspace.DB, key []byte) (presence, bool) { return alive, presenceOf(db, key) == alive })
}

// BeforeSwap touches the watched keys that either database has.
func (w *watchedKeys) BeforeSwap(a, b *keyspace.DB) {
	w.replaceKeys(func(db *keyspace.DB, key []byte) (presence, bool) {
		if db == a {
			return presenceOf(b, key), a != b
		}
		return presenceOf(a, key), db == b
	})
}

// replaceKeys serves a change to whole databases. For each watched key, outcome says
// whether the key is replaced, and by what. A replaced key has changed unless the
// client can see it neither before nor after.
func (w *watchedKeys) replaceKeys(outcome func(db *keyspace.DB, key []byte) (after presence, replaced bool)) {
	touched := map[*client.Client]bool{}
	for watched := range w.table.Topics() {
		db, key := w.table.KeyOf(watched)
		after, replaced := outcome(db, key)
		if !replaced {
			continue
		}
		before := presenceOf(db, key)
		for c, link := range w.table.Clients(watched) {
			if (link.Value.Marked || before == missing) && after != alive {
				link.Value.Marked = after == expired
			} else {
				touched[c] = true
			}
		}
	}
	for c := range touched { // only now, because touch removes keys from the table
		w.touch(c)
	}
}

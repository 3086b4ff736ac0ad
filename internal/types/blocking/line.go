package blocking

import (
	"github.com/rubricdb/rubric/internal/encoding/linkeddict"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/interest"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/zmalloc"
)

// lines are the clients that wait at each key, in order of arrival (blocking_keys).
// Each type has its own lines, so a BZPOPMIN does not hold up a BLPOP on the same key.
type lines struct {
	forList, forZSet, readers *interest.Keys
	// ready has the keys whose lines are to be served (ready_keys), by the names that
	// they have in the three tables.
	ready linkeddict.Dict[struct{}]
	// regular has the readers that are polled by the clock too. Some may have been served.
	regular []*waiter
}

func newLines(h *zmalloc.Heap, keys *keyspace.Keyspace) lines {
	return lines{
		forList: interest.NewKeys(h, keys), forZSet: interest.NewKeys(h, keys), readers: interest.NewKeys(h, keys),
		ready: linkeddict.New[struct{}](h),
	}
}

func (ls *lines) all() [3]*interest.Keys {
	return [...]*interest.Keys{ls.forList, ls.forZSet, ls.readers}
}

// wanting returns the lines of those who wait for a type, or nil if none can.
func (ls *lines) wanting(t object.Type) *interest.Keys {
	switch t {
	case object.TypeList:
		return ls.forList
	case object.TypeZSet:
		return ls.forZSet
	default:
		return nil
	}
}

// linesFor returns where a client waits for that pop.
func (ls *lines) linesFor(p pop) *interest.Keys {
	if p.poll != nil {
		return ls.readers
	}
	return ls.wanting(p.wants)
}

// KeyChanged notes a key that may now have something for its line.
func (ws *Waiters) KeyChanged(db *keyspace.DB, key []byte) {
	name := ws.readers.Name(db, key)
	if ws.readers.Find(name) != nil || (ws.forList.Find(name) != nil || ws.forZSet.Find(name) != nil) && db.Peek(key) != nil {
		ws.signalKeyAsReady(name)
	}
}

// BeforeFlush marks the keys of stream readers as ready. Other clients just go on waiting.
func (ws *Waiters) BeforeFlush(flushed *keyspace.DB) {
	ws.signalKeys(ws.readers, func(db *keyspace.DB, _ []byte) bool { return db == flushed })
}

// AfterLoad marks all keys as ready, because the load may have created any of them.
func (ws *Waiters) AfterLoad() {
	for _, table := range ws.all() {
		ws.signalKeys(table, func(*keyspace.DB, []byte) bool { return true })
	}
}

// BeforeSwap notes the keys that each database is about to get from the other.
func (ws *Waiters) BeforeSwap(a, b *keyspace.DB) {
	ws.BeforeFlush(a)
	ws.BeforeFlush(b)
	for _, table := range ws.all() {
		ws.signalKeys(table, func(db *keyspace.DB, key []byte) bool {
			return db == a && ws.swapBrings(b, key) || db == b && ws.swapBrings(a, key)
		})
	}
}

// swapBrings reports whether a database has a key that should wake a line after SWAPDB.
func (ws *Waiters) swapBrings(from *keyspace.DB, key []byte) bool {
	o := from.Peek(key)
	if o == nil {
		return false
	}
	return !from.IsExpired(o) || !ws.Executor.Dialect().SwapLeavesExpiredKey
}

func (ws *Waiters) signalKeys(table *interest.Keys, affected func(db *keyspace.DB, key []byte) bool) {
	for line := range table.Topics() {
		if affected(table.KeyOf(line)) {
			ws.signalKeyAsReady(line.Key())
		}
	}
}

func (ws *Waiters) signalKeyAsReady(name []byte) {
	if ws.ready.Find(name) != nil {
		return
	}
	ws.ready.Add(name, nil)
	if ws.ready.Len() == 1 {
		ws.Executor.After(ws.handleClientsBlockedOnKeys)
	}
}

// handleClientsBlockedOnKeys serves the ready keys. Serving a BLMOVE makes another
// key ready, which then takes its turn in the same loop.
func (ws *Waiters) handleClientsBlockedOnKeys() {
	for ws.ready.Len() > 0 {
		first := ws.ready.First()
		ws.serve(first.Key())
		ws.serveReaders(first.Key())
		ws.ready.Delete(first)
	}
}

// serve pops for the waiting clients, until the key is empty or no client is left.
func (ws *Waiters) serve(name []byte) {
	db, key := ws.readers.KeyNamed(name)
	for db.Alive(key) {
		w := ws.firstInLine(ws.wanting(db.Peek(key).Type()), name)
		if w == nil {
			return
		}
		if w.gone() {
			ws.forget(w)
			continue
		}
		ws.serveWaiter(w, func(c *command.Call) error {
			_, err := w.pop.from(w.pop, c, key)
			return err
		})
	}
}

func (ws *Waiters) firstInLine(table *interest.Keys, name []byte) *waiter {
	if table != nil {
		for c := range table.Clients(table.Find(name)) {
			return ws.byID[c.ID]
		}
	}
	return nil
}

// serveWaiter gives a waiter what it has waited for, if it still has the right to that.
func (ws *Waiters) serveWaiter(w *waiter, answer func(*command.Call) error) {
	ws.unblockClient(w, func(c *command.Call) error {
		if err := ws.Executor.Authorize(w.client, command.Request{Command: w.command, Args: w.args}, command.TopLevel); err != nil {
			return err
		}
		return answer(c)
	})
	w.command.Stats.Time += ws.Clock.Tick() // the call was counted when it blocked
}

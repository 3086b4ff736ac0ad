package blocking

import (
	"encoding/binary"

	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
)

type dbKey struct {
	db  *keyspace.DB
	key string
}

// A line is the clients that wait at one key, as their ids in order of arrival.
// Those who want one type do not stand in the way of those who want the other.
type line struct {
	dbKey
	forList, forZSet adlist.List
	readers          adlist.List
	ready            bool
}

// wanting returns those who wait for a type, or nil if none can.
func (l *line) wanting(t object.Type) *adlist.List {
	switch t {
	case object.TypeList:
		return &l.forList
	case object.TypeZSet:
		return &l.forZSet
	default:
		return nil
	}
}

// queueOf returns where a waiter stands.
func (l *line) queueOf(w *waiter) *adlist.List {
	if w.pop.poll != nil {
		return &l.readers
	}
	return l.wanting(w.pop.wants)
}

// An id is a client's, in the form that lists hold.
type id [8]byte

func (w *waiter) id() (b id) {
	binary.BigEndian.PutUint64(b[:], uint64(w.client.ID))
	return b
}

func (ws *Waiters) find(id []byte) *waiter { return ws.byID[int64(binary.BigEndian.Uint64(id))] }

func (ws *Waiters) join(w *waiter, db *keyspace.DB, key []byte) {
	l := ws.lines[dbKey{db, string(key)}]
	if l == nil {
		l = &line{dbKey: dbKey{db, string(key)}}
		ws.lines[l.dbKey] = l
	}
	queue, own := l.queueOf(w), w.id()
	if last := queue.Tail(); last == nil || id(last.Value()) != own { // a key may be named twice
		w.places = append(w.places, place{l, queue.PushTail(ws.Heap, own[:])})
	}
}

func (ws *Waiters) leaveLines(w *waiter) {
	for _, p := range w.places {
		p.line.queueOf(w).Delete(ws.Heap, p.node)
		if p.line.forList.Len()+p.line.forZSet.Len()+p.line.readers.Len() == 0 {
			delete(ws.lines, p.line.dbKey)
		}
	}
}

// KeyChanged notes a key that may now have something for its line.
func (ws *Waiters) KeyChanged(db *keyspace.DB, key []byte) {
	if l := ws.lines[dbKey{db, string(key)}]; l != nil && (l.readers.Len() > 0 || db.Peek(key) != nil) {
		ws.signalKeyAsReady(l)
	}
}

// BeforeFlush concerns only readers: the others go on waiting.
func (ws *Waiters) BeforeFlush(db *keyspace.DB) {
	for k, l := range ws.lines {
		if k.db == db && l.readers.Len() > 0 {
			ws.signalKeyAsReady(l)
		}
	}
}

// AfterLoad notes all keys, since any may have appeared.
func (ws *Waiters) AfterLoad() {
	for _, l := range ws.lines {
		ws.signalKeyAsReady(l)
	}
}

// BeforeSwap notes the keys that each database is about to get from the other.
func (ws *Waiters) BeforeSwap(a, b *keyspace.DB) {
	ws.BeforeFlush(a)
	ws.BeforeFlush(b)
	for k, l := range ws.lines {
		if k.db == a && b.Peek([]byte(k.key)) != nil || k.db == b && a.Peek([]byte(k.key)) != nil {
			ws.signalKeyAsReady(l)
		}
	}
}

func (ws *Waiters) signalKeyAsReady(l *line) {
	if l.ready {
		return
	}
	l.ready = true
	if ws.ready = append(ws.ready, l); len(ws.ready) == 1 {
		ws.Executor.After(ws.handleClientsBlockedOnKeys)
	}
}

// handleClientsBlockedOnKeys serves the ready keys. Serving a BLMOVE makes another
// key ready, which then takes its turn in the same loop.
func (ws *Waiters) handleClientsBlockedOnKeys() {
	for i := 0; i < len(ws.ready); i++ {
		l := ws.ready[i]
		ws.serve(l)
		ws.serveReaders(l)
		l.ready = false
	}
	clear(ws.ready)
	ws.ready = ws.ready[:0]
}

// serve goes on until the key has no more elements, or no one wants them.
func (ws *Waiters) serve(l *line) {
	key := []byte(l.key)
	for l.db.Alive(key) {
		queue := l.wanting(l.db.Peek(key).Type())
		if queue == nil || queue.Len() == 0 {
			return
		}
		w := ws.find(queue.Head().Value())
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

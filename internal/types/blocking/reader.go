package blocking

import (
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
)

// A Poll says whether a reader can be answered. A reader is a blocked command that
// takes nothing out of its key, such as XREAD. Each reader may wait for something else,
// so all of them are polled after every change to the key, even its removal.
//
// It returns the function that answers the client, or nil if the wait goes on. It
// may Peek at the key, which has not expired.
type Poll func(db *keyspace.DB, key []byte) (answer func(*command.Call) error)

// BlockReader suspends the caller until poll has an answer for one of the keys,
// or the timeout has passed. The answer gets a Call with the same arguments.
func (ws *Waiters) BlockReader(c *command.Call, keys [][]byte, timeout time.Duration, poll Poll) {
	ws.blockForKeys(c, pop{keys: keys, poll: poll}, timeout)
}

// Signal has the readers of a key polled. It is for a change that does not call Changed.
func (ws *Waiters) Signal(db *keyspace.DB, key []byte) { ws.KeyChanged(db, key) }

func (ws *Waiters) serveReaders(name []byte) {
	db, key := ws.readers.KeyNamed(name)
	for c := range ws.readers.Clients(ws.readers.Find(name)) {
		w := ws.byID[c.ID]
		if w.gone() {
			ws.forget(w)
		} else if answer := w.pop.poll(db, key); answer != nil {
			ws.serveWaiter(w, answer)
		}
	}
}

package blocking

import (
	"maps"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
)

// A Wait belongs to a client that is blocked for something other than a key, as in WAIT.
type Wait struct {
	ws *Waiters
	w  *waiter
}

// Block suspends the caller until Wake, CLIENT UNBLOCK or a timeout other than 0.
// Whichever ends the wait, answer makes the reply.
func (ws *Waiters) Block(c *command.Call, timeout time.Duration, answer func(*command.Call) error) Wait {
	w := ws.newWaiter(c)
	w.timedOut = answer
	ws.suspend(w, min(timeout, command.LongestTimeout))
	return Wait{ws, w}
}

// Waiting reports whether the wait has yet to end.
func (w Wait) Waiting() bool { return w.ws.byID[w.w.client.ID] == w.w && !w.w.gone() }

// Wake ends the wait, unless it has ended.
func (w Wait) Wake() {
	if w.Waiting() {
		w.ws.unblockClient(w.w, w.w.timedOut)
	}
}

// DisconnectAll answers each blocked client with an error, and closes it.
func (ws *Waiters) DisconnectAll(reason error) {
	for _, w := range slices.Collect(maps.Values(ws.byID)) {
		if !w.gone() {
			ws.unblockClient(w, func(*command.Call) error { return reason })
			w.client.CloseWhenReplied()
		}
	}
}

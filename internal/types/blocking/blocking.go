// Package blocking holds the commands that wait for an element, such as BLPOP. The book
// mentions them only as a state of the client (chapter 13, REDIS_BLOCKED).
//
//  1. A client that finds none of its keys is suspended, and joins the line of waiting
//     clients at each key (blockForKeys).
//  2. A change to such a key only marks the key as ready (signalKeyAsReady).
//  3. When the command, transaction or script that made the change has ended, the line is
//     served in order of arrival (handleClientsBlockedOnKeys).
//
// So a blocked client never sees an element that a transaction pushes and pops again.
package blocking

import (
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/interest"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/skiplist"
	"github.com/rubricdb/rubric/zmalloc"
)

// Parts are what the package needs of a server.
type Parts struct {
	Loop     Loop
	Executor *command.Executor
	Keys     *keyspace.Keyspace
	Clients  *client.List
	Clock    *clock.Clock
	Heap     *zmalloc.Heap
}

// Waiters are the clients that are blocked.
type Waiters struct {
	Parts

	byID map[int64]*waiter
	lines
	timeouts timeouts
}

// A waiter is a blocked client, and what it asked for.
type waiter struct {
	client   *client.Client
	command  *command.Command
	args     [][]byte // a copy
	argBytes int      // of that copy, which counts in used_memory
	pop      pop
	muted    bool // by CLIENT REPLY

	timedOut func(*command.Call) error // makes the reply if nothing comes
	lines    *interest.Keys            // nil unless it waits for keys
	deadline *skiplist.Node            // nil if it waits for ever
	spent    time.Duration             // on the command before it blocked
}

// New returns the waiters among those clients, of which there are none yet.
func New(parts Parts) *Waiters {
	ws := &Waiters{Parts: parts, byID: map[int64]*waiter{}, lines: newLines(parts.Heap, parts.Keys)}
	ws.timeouts.epoch = parts.Clock.Now()
	parts.Clients.OnRelease(func(c *client.Client) {
		if w := ws.byID[c.ID]; w != nil && w.client == c {
			ws.forget(w)
		}
	})
	return ws
}

// Register adds the package's commands to a table that has CLIENT.
func (ws *Waiters) Register(table *command.Table) {
	table.Register(command.CatList, ws.listCommands()...)
	table.Register(command.CatSortedSet, ws.zsetCommands()...)
	table.RegisterSubcommands("client", command.CatConnection, command.Command{
		Name: "unblock", Run: ws.clientUnblock, Arity: -3,
		Flags:  command.Admin | command.NoScript | command.Loading | command.Stale,
		Syntax: "<id> [TIMEOUT|ERROR]", Summary: "End a blocked client's wait, as if its time were up or with an error.",
	})
}

// blockForKeys suspends the caller until it is served, or the timeout has passed.
func (ws *Waiters) blockForKeys(c *command.Call, p pop, timeout time.Duration) {
	w := ws.newWaiter(c)
	w.pop = p
	w.pop.keys, w.pop.timeout = nil, nil // they point into the query buffer
	w.lines = ws.linesFor(p)
	for _, key := range p.keys {
		w.lines.Add(c.Client, w.lines.Name(c.DB, key))
	}
	ws.Keys.Observe(ws)
	ws.suspend(w, timeout)
}

func (ws *Waiters) newWaiter(c *command.Call) *waiter {
	w := &waiter{
		client: c.Client, command: c.Command, args: make([][]byte, len(c.Args)),
		muted: c.Client.Flags.Has(client.ReplyOff | client.ReplySkip), timedOut: replyTimedOut,
	}
	const sliceSize = 24
	size := 0
	for _, arg := range c.Args {
		size += len(arg)
	}
	text := make([]byte, 0, size)
	for i, arg := range c.Args {
		text = append(text, arg...)
		w.args[i] = text[len(text)-len(arg) : len(text) : len(text)]
	}
	w.argBytes = size + len(c.Args)*sliceSize
	ws.Heap.Charge(w.argBytes)
	c.Client.Records += w.argBytes
	return w
}

func (ws *Waiters) suspend(w *waiter, timeout time.Duration) {
	if timeout > 0 {
		ws.setDeadline(w, timeout)
	}
	w.spent = ws.Clock.Peek().Sub(ws.Clock.Now())
	ws.byID[w.client.ID] = w
	w.client.Suspend()
}

// gone reports whether the client is being closed. An element that was popped for it
// would be lost.
func (w *waiter) gone() bool { return w.client.Flags.Has(client.CloseASAP | client.CloseAfterReply) }

// unblockClient ends a client's wait. It calls answer to make the reply of the blocked
// command, and then lets the client's later requests run.
func (ws *Waiters) unblockClient(w *waiter, answer func(*command.Call) error) {
	ws.forget(w)
	w.client.Resume()
	ws.Executor.Act(w.client, w.command, w.args, func(c *command.Call) {
		start, began := c.Reply.Len(), ws.Clock.Peek()
		if err := answer(c); err != nil {
			w.command.Stats.Failed++
			ws.Executor.Refuse(w.client, err)
		}
		if w.muted {
			c.Reply.Rewind(start)
		}
		ws.Executor.Answered(c, w.spent+ws.Clock.Peek().Sub(began))
	})
}

func (ws *Waiters) forget(w *waiter) {
	if w.lines != nil {
		w.lines.RemoveClient(w.client)
	}
	ws.Heap.Charge(-w.argBytes)
	w.client.Records -= w.argBytes
	ws.clearDeadline(w)
	delete(ws.byID, w.client.ID)
	if len(ws.byID) == 0 {
		ws.Keys.Unobserve(ws)
	}
}

const (
	errUnblocked = resp.Error("UNBLOCKED client unblocked via CLIENT UNBLOCK")
	errReason    = resp.Error("ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR")
)

func (ws *Waiters) clientUnblock(c *command.Call) error {
	var answer func(*command.Call) error
	switch reason := c.Args[3:]; {
	case len(reason) > 1:
		return c.SubcommandError()
	case len(reason) == 0, command.Is(reason[0], "timeout"):
	case command.Is(reason[0], "error"):
		answer = func(*command.Call) error { return errUnblocked }
	default:
		return errReason
	}
	id, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	w := ws.byID[id]
	if w == nil || w.gone() {
		return c.Reply.Int(0)
	}
	if answer == nil {
		answer = w.timedOut
	}
	ws.unblockClient(w, answer)
	return c.Reply.Int(1)
}

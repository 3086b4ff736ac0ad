// Package multi is chapter 19: transactions.
//
// After MULTI a client's commands are queued and not run. EXEC runs them all,
// with nothing in between, unless one was refused on its way into the queue or a
// key that the client watches has changed.
//
// There are two departures from the book. As in Redis 7.0, a watched key that
// expires counts as changed. And EXEC does not send MULTI and EXEC to the AOF itself
// (execCommandPropagateMulti), because the executor does so for every command that
// has several effects.
package multi

import (
	"errors"
	"iter"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/interest"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/zmalloc"
)

const (
	errNested         = resp.Error("ERR MULTI calls can not be nested")
	errWatchInMulti   = resp.Error("ERR WATCH inside MULTI is not allowed")
	errExecNoMulti    = resp.Error("ERR EXEC without MULTI")
	errDiscardNoMulti = resp.Error("ERR DISCARD without MULTI")
	errAborted        = resp.Error("EXECABORT Transaction discarded because of previous errors.")
)

// dirty are the flags of a client whose EXEC is going to fail: REDIS_DIRTY_CAS after
// a watched key has changed, and REDIS_DIRTY_EXEC after a command was refused.
const dirty = client.DirtyCAS | client.DirtyExec

// Transactions are the open transactions and the watched keys of all clients.
type Transactions struct {
	executor *command.Executor
	heap     *zmalloc.Heap

	open    map[*client.Client]*queue
	spare   *queue // the emptied queue of the last transaction, for the next one
	watched watchedKeys
}

// New returns the transactions of those clients.
func New(x *command.Executor, keys *keyspace.Keyspace, clients *client.List, h *zmalloc.Heap) *Transactions {
	t := &Transactions{executor: x, heap: h, open: map[*client.Client]*queue{}}
	t.watched = watchedKeys{keys: keys, table: interest.NewKeys(h, keys)}
	x.SetQueue(t.queueMultiCommand)
	clients.OnRelease(t.discardTransaction)
	return t
}

// RegisterInfo adds the package's field to INFO.
func (t *Transactions) RegisterInfo(r *info.Registry) {
	r.Add(info.Clients, func(w *info.Writer) { w.Int("total_watched_keys", t.watched.table.Len()) })
}

// Register adds the package's commands to the table.
func (t *Transactions) Register(table *command.Table) {
	const (
		anyTime = command.NoScript | command.Loading | command.Stale
		quick   = anyTime | command.Fast | command.AllowBusy
	)
	table.Register(command.CatTransaction, []command.Command{
		{Name: "multi", Run: t.multi, Arity: 1, Flags: quick},
		{Name: "exec", Run: t.exec, Arity: 1, Flags: anyTime | command.SkipSlowlog, Inner: t.queued, Rejected: t.abort},
		{Name: "discard", Run: t.discard, Arity: 1, Flags: quick},
		{Name: "watch", Run: t.watch, Arity: -2, Flags: quick, Keys: command.KeyRange(1, -1, 1, command.RO)},
		{Name: "unwatch", Run: t.unwatch, Arity: 1, Flags: quick},
	}...)
}

// multi is the book's multiCommand. It sets the client's flag REDIS_MULTI.
func (t *Transactions) multi(c *command.Call) error {
	if c.Client.Flags.Has(client.Multi) {
		return errNested
	}
	if t.spare == nil {
		t.spare = new(queue)
	}
	t.open[c.Client], t.spare = t.spare, nil
	c.Client.Flags |= client.Multi
	c.Client.Queued = 0
	return c.Reply.OK()
}

// queueMultiCommand queues the command of a client that is in a transaction. It is
// the last check, so a command that gets here would otherwise run now.
func (t *Transactions) queueMultiCommand(c *command.Call) error {
	switch c.Command.Name {
	case "exec", "discard", "multi", "watch", "quit", "reset":
		return nil
	}
	if !c.Client.Flags.Has(dirty) {
		q := t.open[c.Client]
		q.push(t.heap, c.Command, c.Args)
		c.Client.QueuedBytes = q.bytes
		c.Client.Queued++
	}
	c.Reply.Status("QUEUED")
	return command.ErrHandled
}

// exec is the book's execCommand.
func (t *Transactions) exec(c *command.Call) error {
	from := c.Client
	if !from.Flags.Has(client.Multi) {
		return errExecNoMulti
	}
	defer t.discardTransaction(from)
	switch {
	case from.Flags.Has(client.DirtyExec):
		return errAborted
	case from.Flags.Has(client.DirtyCAS), t.watched.anyExpired(from):
		return c.Reply.NullArray()
	}
	t.watched.unwatchAllKeys(from)

	denied := from.Flags & client.DenyBlocking
	from.Flags |= client.DenyBlocking
	c.Reply.Array(from.Queued)
	for _, r := range t.open[from].requests() {
		t.executor.Call(from, r.Command, r.Args)
	}
	from.Flags = from.Flags&^client.DenyBlocking | denied
	return nil
}

// queued shows the guards what an EXEC is going to run.
func (t *Transactions) queued(c *command.Call) iter.Seq2[int, command.Request] {
	if q := t.open[c.Client]; q != nil {
		return q.requests()
	}
	return func(func(int, command.Request) bool) {}
}

// abort ends the transaction when EXEC itself is refused, because clients assume
// that any reply to EXEC ends the transaction.
func (t *Transactions) abort(c *command.Call, refusal error) error {
	t.discardTransaction(c.Client)
	if _, redirected := errors.AsType[command.Redirection](refusal); redirected {
		return refusal
	}
	return resp.Error("EXECABORT Transaction discarded because of: " + strings.TrimPrefix(refusal.Error(), "ERR "))
}

// discard is the book's discardCommand.
func (t *Transactions) discard(c *command.Call) error {
	if !c.Client.Flags.Has(client.Multi) {
		return errDiscardNoMulti
	}
	t.discardTransaction(c.Client)
	return c.Reply.OK()
}

// discardTransaction frees the queue and the watched keys of a client, if it has any.
func (t *Transactions) discardTransaction(c *client.Client) {
	t.watched.unwatchAllKeys(c)
	c.Flags &^= client.Multi | dirty
	c.Queued, c.QueuedBytes = -1, 0
	q := t.open[c]
	if q == nil {
		return
	}
	q.clear(t.heap)
	t.spare = q
	delete(t.open, c)
}

// watch is the book's watchCommand.
func (t *Transactions) watch(c *command.Call) error {
	if c.Client.Flags.Has(client.Multi) {
		return errWatchInMulti
	}
	if !c.Client.Flags.Has(client.DirtyCAS) {
		for _, key := range c.Args[1:] {
			t.watched.watchForKey(c.Client, c.DB, key)
		}
	}
	return c.Reply.OK()
}

// unwatch is the book's unwatchCommand.
func (t *Transactions) unwatch(c *command.Call) error {
	t.watched.unwatchAllKeys(c.Client)
	c.Client.Flags &^= client.DirtyCAS
	return c.Reply.OK()
}

// Package multi is chapter 19: transactions.
//
// After MULTI a client's commands are queued and not run. EXEC runs them all,
// with nothing in between, unless one was refused on its way into the queue or a
// key that the client watches has changed.
//
// It departs from the book as Redis 7.0 does: a watched key that expires has
// changed. And it sends no MULTI or EXEC to the AOF itself, since the executor
// wraps the effects of any command that has several.
package multi

import (
	"errors"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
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

// doomed are the flags of a client whose EXEC is going to fail.
const doomed = client.DirtyCAS | client.DirtyExec

// Transactions are the open transactions and the watched keys of all clients.
type Transactions struct {
	executor *command.Executor
	heap     *zmalloc.Heap

	open    map[*client.Client]*queue
	spare   *queue // that of the last transaction, for the next
	watched watchedKeys
}

// New returns the transactions of those clients.
func New(x *command.Executor, keys *keyspace.Keyspace, clients *client.List, h *zmalloc.Heap) *Transactions {
	t := &Transactions{executor: x, heap: h, open: map[*client.Client]*queue{}, watched: newWatchedKeys(keys)}
	clients.OnRelease(t.discardTransaction)
	return t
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

func (t *Transactions) multi(c *command.Call) error {
	if c.Client.Flags.Has(client.Multi) {
		return errNested
	}
	if len(t.open) == 0 {
		t.executor.SetGuard(command.StageMulti, t.queueMultiCommand)
	}
	if t.spare == nil {
		t.spare = new(queue)
	}
	t.open[c.Client], t.spare = t.spare, nil
	c.Client.Flags |= client.Multi
	c.Client.Queued = 0
	return c.Reply.OK()
}

// queueMultiCommand is the last guard: what reaches it would otherwise run now.
func (t *Transactions) queueMultiCommand(c *command.Call) error {
	if !c.Client.Flags.Has(client.Multi) {
		return nil
	}
	switch c.Command.Name {
	case "exec", "discard", "multi", "watch", "quit", "reset":
		return nil
	}
	if !c.Client.Flags.Has(doomed) {
		c.Client.QueuedBytes += t.open[c.Client].push(t.heap, c.Command, c.Args)
		c.Client.Queued++
	}
	c.Reply.Status("QUEUED")
	return command.ErrHandled
}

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
	requests := t.queued(c)
	c.Reply.Array(len(requests))
	for _, r := range requests {
		if err := t.executor.Authorize(from, r, command.AtExec); err != nil {
			t.executor.Refuse(from, err)
			continue
		}
		t.executor.Call(from, r.Command, r.Args)
	}
	from.Flags = from.Flags&^client.DenyBlocking | denied
	return nil
}

// queued shows the guards what an EXEC is going to run.
func (t *Transactions) queued(c *command.Call) []command.Request {
	if q := t.open[c.Client]; q != nil {
		return q.requests
	}
	return nil
}

// abort ends the transaction of an EXEC that was refused, since clients take any
// answer to EXEC for its end.
func (t *Transactions) abort(c *command.Call, refusal error) error {
	t.discardTransaction(c.Client)
	if _, redirected := errors.AsType[command.Redirection](refusal); redirected {
		return refusal
	}
	return resp.Error("EXECABORT Transaction discarded because of: " + strings.TrimPrefix(refusal.Error(), "ERR "))
}

func (t *Transactions) discard(c *command.Call) error {
	if !c.Client.Flags.Has(client.Multi) {
		return errDiscardNoMulti
	}
	t.discardTransaction(c.Client)
	return c.Reply.OK()
}

// discardTransaction forgets all about a client, in a transaction or not.
func (t *Transactions) discardTransaction(c *client.Client) {
	t.watched.unwatchAllKeys(c)
	c.Flags &^= client.Multi | doomed
	c.Queued, c.QueuedBytes = -1, 0
	q := t.open[c]
	if q == nil {
		return
	}
	q.clear(t.heap)
	t.spare = q
	delete(t.open, c)
	if len(t.open) == 0 {
		t.executor.SetGuard(command.StageMulti, nil)
	}
}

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

func (t *Transactions) unwatch(c *command.Call) error {
	t.watched.unwatchAllKeys(c.Client)
	c.Client.Flags &^= client.DirtyCAS
	return c.Reply.OK()
}

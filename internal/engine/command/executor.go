package command

import (
	"errors"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/sys/clock"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

// An Executor runs the requests of all clients.
type Executor struct {
	Table

	keys  *keyspace.Keyspace
	cfg   *config.Config
	clock *clock.Clock
	log   *logging.Log

	guards      guards
	acl         AccessControl
	observers   observers
	effects     effects
	stats       totals
	unconfirmed []acknowledgement
	postponed   []*client.Client
	witness     Witness // of the traced command, if one is running

	calls []*Call // one for each level of nesting, reused
	depth int

	abandoned bool
	linkDown  bool
}

// NewExecutor returns an executor with an empty table, and makes it the one of
// those keys and clients.
func NewExecutor(keys *keyspace.Keyspace, clients *client.List, cfg *config.Config, clk *clock.Clock, log *logging.Log) *Executor {
	x := &Executor{keys: keys, cfg: cfg, clock: clk, log: log}
	x.observers.update()
	keys.SetPropagator(x)
	clients.SetExecutor(x)
	return x
}

// Execute runs a batch of one client's requests.
func (x *Executor) Execute(c *client.Client, batch []client.Request) (done int) {
	var commands [client.MaxBatch]*Command
	if c.Flags.Has(client.Master) {
		// Like those of the AOF, its commands were made for the keys that were alive then.
		defer x.keys.SetExpiryMode(x.keys.SetExpiryMode(keyspace.KeepExpired))
		for i, args := range batch {
			commands[i] = x.LookupOriginal(args)
		}
	} else {
		for i, args := range batch {
			commands[i] = x.Lookup(args)
		}
	}
	db := x.keys.DB(c.DB)
	if db.WorthPrefetching() {
		prefetchKeys(db, commands[:len(batch)], batch)
	}
	prefetchMembers(db, commands[:len(batch)], batch)
	for ; done < len(batch) && c.Ready(); done++ {
		if !x.processCommand(c, commands[done], batch[done]) {
			break
		}
	}
	return done
}

// processCommand checks a request and calls its command, which is nil if it is
// unknown. It reports false if the request is to be offered again later.
func (x *Executor) processCommand(c *client.Client, cmd *Command, args [][]byte) bool {
	call := x.enter(c, cmd, args)
	err := x.check(call)
	switch {
	case err == nil:
		x.call(call)
	case errors.Is(err, ErrPostponed):
		c.Suspend()
		x.postponed = append(x.postponed, c)
		x.leave() // last, since what it runs may resume the client already
		return false
	case !errors.Is(err, ErrHandled):
		x.reject(call, err)
	}
	if c.Flags.Has(unanswered) {
		withholdReply(c, call.replied)
	}
	if c.Flags.Has(client.Caching|client.Asking) && !c.Flags.Has(client.Multi) {
		endPrefixes(c, cmd)
	}
	x.leave()
	return true
}

// endPrefixes lets CLIENT CACHING and ASKING hold for one command or transaction,
// even a refused one.
func endPrefixes(c *client.Client, cmd *Command) {
	if cmd == nil || !strings.HasPrefix(cmd.Name, "client|") {
		c.Flags &^= client.Caching
	}
	if cmd == nil || cmd.Name != "asking" {
		c.Flags &^= client.Asking
	}
}

// unanswered are the flags of a client whose replies are withheld.
const unanswered = client.ReplyOff | client.ReplySkip | client.ReplySkipNext | client.Master | client.Replica

// withholdReply serves CLIENT REPLY, and the two ends of a replication link.
func withholdReply(c *client.Client, replied int) {
	c.Reply.Rewind(replied)
	c.Flags &^= client.ReplySkip
	if c.Flags.Has(client.ReplySkipNext) {
		c.Flags = c.Flags&^client.ReplySkipNext | client.ReplySkip
	}
}

// ResumePostponed offers the postponed requests to the guards again.
func (x *Executor) ResumePostponed() {
	for _, c := range x.postponed {
		if c.Flags.Has(client.Blocked) { // it may have been closed meanwhile
			c.Resume()
		}
	}
	x.postponed = nil
}

// Refuse replies an error that no command returned, and counts it.
func (x *Executor) Refuse(c *client.Client, err error) {
	x.stats.countError(err)
	x.ReplyError(c, err)
}

// ReplyError is Refuse for an error that has been counted already.
func (x *Executor) ReplyError(c *client.Client, err error) {
	if c.Flags.Has(client.Master) {
		c.Follower.Failed(err)
	}
	c.Reply.Error(err)
}

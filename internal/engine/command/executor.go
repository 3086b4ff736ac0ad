package command

import (
	"math"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/dialect"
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

	state       serverState
	queue       Guard
	script      *Script
	acl         AccessControl
	observers   observers
	effects     effects
	stats       totals
	unconfirmed []acknowledgement
	postponed   []*client.Client
	tracer      Tracer // nil unless INSPECT TRACE is running
	traced      *Call

	calls []*Call // one for each level of nesting, reused
	depth int

	abandoned bool
}

// NewExecutor returns an executor with an empty table, and connects it to
// the keyspace and the clients.
func NewExecutor(keys *keyspace.Keyspace, clients *client.List, cfg *config.Config, clk *clock.Clock, log *logging.Log) *Executor {
	x := &Executor{keys: keys, cfg: cfg, clock: clk, log: log, script: new(Script)}
	x.observers.update()
	x.ObserveLarge(nil, math.MaxInt)
	keys.SetPropagator(x)
	clients.SetExecutor(x)
	return x
}

// Dialect returns the server's dialect, for code that runs between commands.
func (x *Executor) Dialect() *dialect.Dialect { return &x.cfg.Dialect }

// Now returns the latest reading of the server's clock.
func (x *Executor) Now() time.Time { return x.clock.Now() }

// Execute runs a batch of one client's requests, and returns how many it has finished.
// It stops early if a request is postponed, blocks the client or closes it.
func (x *Executor) Execute(c *client.Client, batch []client.Request) (done int) {
	var commands [client.MaxBatch]*Command
	if c.Flags.Has(client.Master) {
		// A master sends DEL for each key that expires. Until then, its commands must find the key.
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
		call := x.enter(c, commands[done], batch[done])
		if !x.processCommand(call) {
			c.Suspend()
			x.postponed = append(x.postponed, c)
			x.leave() // last, because the functions of After may resume the client already
			break
		}
		if c.Flags.Has(unanswered) {
			withholdReply(c, call.replied)
		}
		if c.Flags.Has(client.Caching|client.Asking) && !c.Flags.Has(client.Multi) {
			endPrefixes(c, commands[done])
		}
		x.leave()
	}
	return done
}

// endPrefixes ends the effect of CLIENT CACHING and ASKING. They hold for the one
// command or transaction that follows them, even if that is refused.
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

// withholdReply takes a reply back, after CLIENT REPLY OFF or SKIP. A master and a
// replica get no replies either, since those would disturb the replication stream.
func withholdReply(c *client.Client, replied int) {
	c.Reply.Rewind(replied)
	c.Flags &^= client.ReplySkip
	if c.Flags.Has(client.ReplySkipNext) {
		c.Flags = c.Flags&^client.ReplySkipNext | client.ReplySkip
	}
}

// ResumePostponed has the postponed requests checked again.
func (x *Executor) ResumePostponed() {
	for _, c := range x.postponed {
		if c.Flags.Has(client.Blocked) { // it may have been closed meanwhile
			c.Resume()
		}
	}
	x.postponed = nil
}

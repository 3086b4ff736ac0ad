package command

import (
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/resp"
)

// This file is the book's propagate: the one way by which changes reach the AOF and the
// replicas. What they get is called an effect. It is a command that makes the same change
// whenever it is replayed on the same data, so it has no relative time and no randomness.
// Most commands are their own effect. The others give theirs to PropagateAs, where the
// book rewrites the client's arguments (rewriteClientCommandVector).

// A Sink takes effects in protocol form: the AOF, or the stream to the replicas.
type Sink interface {
	// Feed takes one command for a database, or for AnyDB. The bytes are valid during the call.
	Feed(db int, command []byte)
}

// AnyDB is the database of a command that needs no SELECT before it.
const AnyDB = -1

// Targets is a set of sinks.
type Targets uint8

// The targets, with the values that a script's redis.set_repl uses.
const (
	ToAOF Targets = 1 << iota
	ToReplicas
)

// maxKeptEffects is the largest buffer that is kept for the next command.
const maxKeptEffects = 4 << 20

// effects are those of the running outermost command, not yet fed to the sinks.
type effects struct {
	sinks    []targetSink
	withheld Targets

	encoded []byte
	pending []effect
	spilled spilledEffects // those before the pending ones

	unconfirmed bool // some were fed since ConfirmWrites
}

type targetSink struct {
	Sink
	target Targets
}

type effect struct {
	db       int
	end      int // in encoded
	withheld Targets
}

// SetSink says where the effects for a target go, or with nil that they go nowhere.
func (x *Executor) SetSink(target Targets, sink Sink) {
	e := &x.effects
	e.sinks = slices.DeleteFunc(e.sinks, func(s targetSink) bool { return s.target == target })
	if sink != nil {
		e.sinks = append(e.sinks, targetSink{sink, target})
	}
}

// Withhold keeps later effects away from these targets, until it is called with no
// targets. It serves a script's redis.set_repl.
func (x *Executor) Withhold(targets Targets) { x.effects.withheld = targets }

// Propagating reports whether effects go anywhere. A command may ask, to spare
// itself building one.
func (c *Call) Propagating() bool { return len(c.x.effects.sinks) > 0 }

// HasPendingEffects reports whether the outermost command has made changes that have not
// been propagated yet.
func (c *Call) HasPendingEffects() bool { return len(c.x.effects.pending) > 0 }

// PropagateAs gives an effect of the command in place of the command itself. It
// may be called several times, and copies the arguments.
func (c *Call) PropagateAs(name string, args ...[]byte) {
	c.rewritten, c.x.calls[0].wrote = true, true
	c.x.propagate(c.DB.ID(), name, args)
}

// PropagateVerbatim makes the command its own effect. Only a command that did not call
// Changed needs it (the book's REDIS_FORCE_AOF and REDIS_FORCE_REPL).
func (c *Call) PropagateVerbatim() {
	c.rewritten, c.x.calls[0].wrote = true, true
	if !c.Propagating() {
		return
	}
	if cmd := c.Command; cmd.parent == nil && !Is(c.Args[0], cmd.Name) {
		// A name from rename-command may be a secret, and may change.
		c.PropagateAs(strings.ToUpper(cmd.Name), c.Args[1:]...)
		return
	}
	e := &c.x.effects
	c.x.makeRoomForEffect()
	e.encoded = resp.AppendRequest(e.encoded, c.Args)
	c.x.addEffect(c.DB.ID())
}

// PropagateToReplicas passes the command on to the replicas alone, as PUBLISH is.
func (c *Call) PropagateToReplicas() {
	e, outermost := &c.x.effects, c.x.calls[0]
	withheld, wrote := e.withheld, outermost.wrote
	e.withheld |= ToAOF
	c.PropagateVerbatim()
	e.withheld, outermost.wrote = withheld, wrote
}

// PropagateWith is PropagateVerbatim with other arguments after the same name.
func (c *Call) PropagateWith(args [][]byte) {
	own := c.Args
	c.Args = args
	c.PropagateVerbatim()
	c.Args = own
}

// PropagateNothing keeps the command itself from being propagated, although it has
// changed the data.
func (c *Call) PropagateNothing() { c.rewritten = true }

// DeletionName returns the command that removes a key, lazily or not.
func DeletionName(lazy bool) string {
	if lazy {
		return "UNLINK"
	}
	return "DEL"
}

// PropagateDeletion passes on an expiry or an eviction (propagateExpire).
func (x *Executor) PropagateDeletion(db int, key []byte, lazy bool) {
	x.propagateRemoval(db, DeletionName(lazy), [][]byte{key})
}

// PropagateFieldDeletion passes on the expiry of some fields of a hash.
func (x *Executor) PropagateFieldDeletion(db int, key []byte, fields [][]byte) {
	x.propagateRemoval(db, "HDEL", slices.Concat([][]byte{key}, fields))
}

func (x *Executor) propagateRemoval(db int, name string, args [][]byte) {
	withheld := x.effects.withheld // redis.set_repl does not apply to these
	x.effects.withheld = 0
	x.propagate(db, name, args)
	x.effects.withheld = withheld
	if x.depth == 1 && x.calls[0].Command != nil && x.calls[0].Command.Flags.Has(ArbitraryKeys) {
		x.FlushEffects()
	}
}

func (x *Executor) propagate(db int, name string, args [][]byte) {
	e := &x.effects
	if len(e.sinks) == 0 {
		return
	}
	x.makeRoomForEffect()
	e.encoded = resp.AppendBulk(resp.AppendHeader(e.encoded, '*', int64(1+len(args))), name)
	for _, arg := range args {
		e.encoded = resp.AppendBulk(e.encoded, arg)
	}
	x.addEffect(db)
}

func (x *Executor) addEffect(db int) {
	e := &x.effects
	e.pending = append(e.pending, effect{db, len(e.encoded), e.withheld})
	if x.depth == 0 {
		x.FlushEffects()
	}
}

// Abandon gives up the commands in progress, for a server that exits in the
// middle of a script: their effects never leave, and Call runs nothing more.
func (x *Executor) Abandon() {
	x.effects.spilled.free(x.keys.Store().Heap)
	x.effects, x.abandoned = effects{}, true
}

// severalFor reports whether more than one of the pending effects goes to a target.
func (e *effects) severalFor(target Targets) bool {
	count := 0
	for effect := range e.all() {
		if effect.withheld&target == 0 {
			count++
		}
		if count > 1 {
			return true
		}
	}
	return false
}

// FlushEffects feeds the sinks. Several effects of one command are wrapped in a
// transaction, so that no one ever sees half of them. Only a command that changes
// where effects go has to call it.
func (x *Executor) FlushEffects() {
	e := &x.effects
	for _, sink := range e.sinks {
		x.feed(sink)
	}
	if x.tracer != nil {
		x.showEffects(x.tracer)
	}
	e.unconfirmed = e.unconfirmed || len(e.pending) > 0
	e.encoded, e.pending = e.encoded[:0], e.pending[:0]
	if e.spilled.bytes > 0 {
		e.spilled.free(x.keys.Store().Heap)
	}
	if cap(e.encoded) > maxKeptEffects {
		e.encoded, e.pending = nil, nil
	}
}

func (x *Executor) feed(sink targetSink) {
	e := &x.effects
	several, begun := e.severalFor(sink.target), false
	for effect, command := range e.all() {
		if several && !begun {
			db := effect.db
			if x.cfg.Dialect.SelectFollowsMulti {
				db = AnyDB
			}
			sink.Feed(db, []byte("*1\r\n$5\r\nMULTI\r\n"))
			begun = true
		}
		if effect.withheld&sink.target == 0 {
			sink.Feed(effect.db, command)
		}
	}
	if several {
		sink.Feed(e.pending[len(e.pending)-1].db, []byte("*1\r\n$4\r\nEXEC\r\n"))
	}
}

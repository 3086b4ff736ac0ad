package command

import (
	"math"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// A Call is one run of a command, and all that it needs. It is reused when the
// command returns.
type Call struct {
	// Args are the name and the arguments. They are slices of the client's query
	// buffer: a command must not change them, and must copy what it keeps.
	Args    [][]byte
	DB      *keyspace.DB
	Reply   *client.Reply
	Client  *client.Client
	Command *Command

	x         *Executor
	replied   int  // the length of the client's output before the call
	wrote     bool // it, or a command that it called, has had an effect or may rest on one
	rewritten bool // the command has said itself what to propagate
}

// Involves reports whether the command, or one that it is going to run, has any
// of these flags.
func (c *Call) Involves(mask Flags) bool {
	cmd := c.Command
	if cmd.Flags.Has(mask) || cmd.MoreFlags != nil && cmd.MoreFlags(c).Has(mask) {
		return true
	}
	return cmd.Inner != nil && slices.ContainsFunc(cmd.Inner(c), func(r Request) bool {
		if r.Command.MoreFlags == nil {
			return r.Command.Flags.Has(mask)
		}
		inner := *c
		inner.Command, inner.Args = r.Command, r.Args
		return inner.Involves(mask)
	})
}

// AllHave reports whether the command, and each that it is going to run, has a flag.
func (c *Call) AllHave(flag Flags) bool {
	lacks := func(r Request) bool { return !r.Command.Flags.Has(flag) }
	return c.Command.Flags.Has(flag) && (c.Command.Inner == nil || !slices.ContainsFunc(c.Command.Inner(c), lacks))
}

// Config returns the settings.
func (c *Call) Config() *config.Config { return c.x.cfg }

// MaxStringLen returns how long the command may make a string. What is replayed
// was accepted once, perhaps under a higher proto-max-bulk-len.
func (c *Call) MaxStringLen() int {
	if c.Client.Flags.Has(client.Trusted) {
		return object.MaxStringLen
	}
	return min(c.x.cfg.ProtoMaxBulkLen, object.MaxStringLen)
}

// Keyspace returns all databases.
func (c *Call) Keyspace() *keyspace.Keyspace { return c.x.keys }

// Changed announces a change to a key of the selected database. A command that
// has changed something is propagated.
func (c *Call) Changed(key []byte, class notify.Class, event string) {
	c.DB.ChangedMany(1, key, class, event)
}

// ChangedMany is Changed for a change that counts as n.
func (c *Call) ChangedMany(n int, key []byte, class notify.Class, event string) {
	c.DB.ChangedMany(n, key, class, event)
}

// enter and leave bracket a command. The effects of all that happens within the
// outermost pair leave together, as one transaction.
func (x *Executor) enter(from *client.Client, cmd *Command, args [][]byte) *Call {
	if x.depth == len(x.calls) {
		x.calls = append(x.calls, &Call{x: x})
	}
	c := x.calls[x.depth]
	x.depth++
	c.Args, c.DB, c.Reply, c.Client, c.Command = args, x.keys.DB(from.DB), &from.Reply, from, cmd
	c.replied, c.wrote, c.rewritten = from.Reply.Len(), false, false
	return c
}

func (x *Executor) leave() {
	if x.depth--; x.depth == 0 {
		if len(x.effects.pending)+len(x.unconfirmed) > 0 {
			x.FlushEffects()
			x.noteAcknowledgement(x.calls[0])
		}
		if len(x.observers.after) > 0 {
			x.runAfter()
		}
	}
}

// call runs a command that has passed the checks.
func (x *Executor) call(c *Call) {
	cmd, dirty := c.Command, x.keys.Dirty()
	var start time.Time
	if x.depth > 1 {
		start = time.Now()
	}

	err := cmd.Run(c)
	x.keys.EndCommand()

	// One reading of the clock ends this command and starts the next. Within a
	// transaction or a script that clock stands still, so no key expires midway.
	var took time.Duration
	if x.depth > 1 {
		took = time.Since(start)
	} else {
		took = x.clock.Tick()
	}
	if err != nil {
		cmd.Stats.Failed++
		x.Refuse(c.Client, err)
	}
	x.account(cmd, took)
	if took >= x.observers.threshold {
		x.observers.notify(c, took)
	}
	if len(x.effects.sinks) > 0 && x.keys.Dirty() != dirty && !c.rewritten {
		c.PropagateVerbatim()
	} else if len(x.unconfirmed) > 0 && err == nil && cmd.Flags.Has(Write) {
		x.calls[0].wrote = true
	}
}

// Call runs a command without any check but that of its caller: one that was
// queued, called by a script, or read from the AOF. The reply goes to the client.
func (x *Executor) Call(from *client.Client, cmd *Command, args [][]byte) {
	if x.abandoned || from.Flags.Has(client.Halted) {
		return
	}
	if x.depth > 0 {
		x.calls[x.depth-1].rewritten = true // its effects are those of the commands that it calls
	}
	x.call(x.enter(from, cmd, args))
	x.leave()
}

// Replay runs a command from the AOF, and returns its error. It is not counted,
// and its reply and its effects are thrown away.
func (x *Executor) Replay(from *client.Client, cmd *Command, args [][]byte) (err error) {
	x.Act(from, cmd, args, func(c *Call) {
		e := &x.effects
		pending, encoded := e.pending, e.encoded
		err = cmd.Run(c)
		e.pending, e.encoded = pending, encoded
		if cmd.Categories&CatScripting != 0 {
			x.logScriptError(c)
		}
	})
	from.Reply.Discard()
	return err
}

// logScriptError reports a replayed script that has ended with an error. That does not
// stop the load, since an old Redis also logged scripts that failed after a write.
func (x *Executor) logScriptError(c *Call) {
	if reply, _ := c.TakeReply(quoteLimit); len(reply) > 0 && reply[0] == '-' {
		x.log.Warningf("A script in the AOF has failed, so some of its writes may be missing: %q", reply[1:])
	}
}

// Act runs the part of a command that comes later than its call, such as the
// pop of a client that was blocked. It must say itself what to propagate.
func (x *Executor) Act(from *client.Client, cmd *Command, args [][]byte, act func(*Call)) {
	act(x.enter(from, cmd, args))
	x.keys.EndCommand()
	x.leave()
}

// Now returns the latest reading of the server's clock.
func (x *Executor) Now() time.Time { return x.clock.Now() }

// Running returns the calls in progress, outermost first.
func (x *Executor) Running() []*Call { return x.calls[:x.depth] }

// An Observer is told of commands after they have run, nested ones included.
type Observer interface {
	Called(c *Call, took time.Duration)
}

type observers struct {
	all       []observation
	threshold time.Duration // the lowest of all
	after     []func()
}

type observation struct {
	Observer
	threshold time.Duration
}

// Observe has o told of each call that takes at least threshold, in place of what
// it asked for before. A negative threshold ends that.
func (x *Executor) Observe(o Observer, threshold time.Duration) {
	all := slices.DeleteFunc(slices.Clone(x.observers.all), func(old observation) bool { return old.Observer == o })
	if threshold >= 0 {
		all = append(all, observation{o, threshold})
	}
	x.observers.all = all
	x.observers.update()
}

func (obs *observers) update() {
	obs.threshold = math.MaxInt64
	for _, o := range obs.all {
		obs.threshold = min(obs.threshold, o.threshold)
	}
}

func (obs *observers) notify(c *Call, took time.Duration) {
	for _, o := range obs.all {
		if took >= o.threshold {
			o.Called(c, took)
		}
	}
}

// A LateObserver is also told when a command that blocked gets its answer.
type LateObserver interface {
	Answered(c *Call, took time.Duration)
}

// Answered ends a command that blocked, and that took so long apart from its wait.
func (x *Executor) Answered(c *Call, took time.Duration) {
	for _, o := range x.observers.all {
		if late, ok := o.Observer.(LateObserver); ok && took >= o.threshold {
			late.Answered(c, took)
		}
	}
}

// After has f run once, when the outermost command has ended and its effects
// have left, and before any other request. Outside a command it runs after the
// next one, or at RunAfter.
func (x *Executor) After(f func()) { x.observers.after = append(x.observers.after, f) }

// RunAfter runs what was given to After outside any command.
func (x *Executor) RunAfter() {
	if x.depth == 0 {
		x.runAfter()
	}
}

func (x *Executor) runAfter() {
	for len(x.observers.after) > 0 {
		after := x.observers.after
		x.observers.after = nil
		for _, f := range after {
			f()
		}
	}
}

package command

import (
	"errors"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
)

// This file holds the two ways to run a command:
//
//	processCommand  checks a request, then calls it, times it and propagates it
//	Act             runs a piece of a command, without checks and without statistics
//
// Execute uses the first for the requests of a connection, Call for those of EXEC or a
// script, and Trace for that of INSPECT TRACE. The second serves a blocked client that
// is woken, and Replay.

// processCommand is the book's function of that name. It reports false if the request
// is postponed, and must be processed again later.
func (x *Executor) processCommand(c *Call) (done bool) {
	err := x.check(c)
	if c == x.traced {
		err = x.traceCheck(err)
	}
	switch {
	case err == nil:
		x.call(c)
	case errors.Is(err, ErrPostponed):
		return false
	default:
		x.reject(c, err)
	}
	return true
}

// call is the book's call. It runs a command that has passed the checks, and then serves
// the statistics, the slow log and MONITOR, and the AOF and the replicas.
func (x *Executor) call(c *Call) {
	cmd, dirty := c.Command, x.keys.Dirty()
	var start time.Time
	if c.Nested() {
		start = time.Now()
	}

	err := cmd.Run(c)
	x.keys.EndCommand()

	// One reading of the clock ends this command and starts the next. Within a
	// transaction or a script that clock stands still, so no key expires midway.
	var took time.Duration
	if c.Nested() {
		took = time.Since(start)
	} else {
		took = x.clock.Tick()
	}
	if err != nil {
		cmd.Stats.Failed++
		x.Refuse(c.Client, err)
	}
	x.account(cmd, took)
	c.Client.Commands++
	if took >= x.observers.threshold {
		x.observers.notify(c, took)
	}
	if c.Reply.Len()-c.replied+c.Client.InputSize() > x.observers.largeSize {
		x.observers.large(c)
	}
	if len(x.effects.sinks) > 0 && x.keys.Dirty() != dirty && !c.rewritten {
		c.PropagateVerbatim()
	} else if len(x.unconfirmed) > 0 && err == nil && cmd.Flags.Has(Write) {
		x.calls[0].wrote = true
	}
}

// Call processes a request for the running command, which is EXEC or a script. The reply
// goes to the client. The command is nil if a script has named an unknown one.
func (x *Executor) Call(from *client.Client, cmd *Command, args [][]byte) {
	if x.abandoned || from.Flags.Has(client.Halted) {
		return
	}
	c := x.enter(from, cmd, args)
	c.context = AtExec
	if from.Flags.Has(client.Script) {
		c.context = InScript
	}
	if c.outer != nil {
		c.outer.PropagateNothing() // its effects are those of the commands that it calls
	}
	x.processCommand(c) // no check postpones a request in these contexts
	x.leave()
}

// Act runs a piece of a command that comes after its call, such as the pop of a client
// that was blocked. The function must say itself what to propagate.
func (x *Executor) Act(from *client.Client, cmd *Command, args [][]byte, act func(*Call)) {
	act(x.enter(from, cmd, args))
	x.keys.EndCommand()
	x.leave()
}

// Replay acts out a command from the AOF, and returns its error. Its reply and its
// effects are thrown away.
func (x *Executor) Replay(from *client.Client, cmd *Command, args [][]byte) (err error) {
	x.Act(from, cmd, args, func(c *Call) {
		e := &x.effects
		pending, encoded := e.pending, e.encoded
		e.spilled.suspended = true
		err = cmd.Run(c)
		e.pending, e.encoded, e.spilled.suspended = pending, encoded, false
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

// enter and leave stand around each run of a command. All effects between the outermost
// pair are propagated together, as one transaction.
func (x *Executor) enter(from *client.Client, cmd *Command, args [][]byte) *Call {
	if x.depth == len(x.calls) {
		x.calls = append(x.calls, &Call{x: x, outer: x.Current()})
	}
	c := x.calls[x.depth]
	x.depth++
	c.Args, c.DB, c.Reply, c.Client, c.Command = args, x.keys.DB(from.DB), &from.Reply, from, cmd
	c.replied, c.context, c.wrote, c.rewritten = from.Reply.Len(), TopLevel, false, false
	return c
}

func (x *Executor) leave() {
	x.depth--
	if x.depth > 0 {
		return
	}
	if len(x.effects.pending)+len(x.unconfirmed) > 0 {
		x.FlushEffects()
		x.noteAcknowledgement(x.calls[0])
	}
	if len(x.observers.after) > 0 {
		x.runAfter()
	}
}

// Current returns the innermost call in progress, or nil between commands. It is for
// code that runs below a command and is not given its Call.
func (x *Executor) Current() *Call {
	if x.depth == 0 {
		return nil
	}
	return x.calls[x.depth-1]
}

// Sender returns the client whose request is running, or nil between commands.
func (x *Executor) Sender() *client.Client {
	if x.depth == 0 {
		return nil
	}
	return x.calls[0].Client
}

// running returns the calls in progress, outermost first.
func (x *Executor) running() []*Call { return x.calls[:x.depth] }

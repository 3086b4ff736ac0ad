package command

import (
	"errors"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// This file is the first half of the book's processCommand: the checks that a request
// must pass before its command is called. They stand here in their order. The first
// check that objects decides, and refusal.go has the errors.

// check returns nil if the command may be called now. Otherwise it returns the error
// to reply, ErrPostponed or ErrHandled.
func (x *Executor) check(c *Call) error {
	cmd, from := c.Command, c.Client

	// A queued command has passed the checks already, and so has the EXEC that runs it.
	// But the transaction itself may have changed the user's rights.
	if c.context == AtExec {
		return x.Authorize(from, Request{cmd, c.Args}, AtExec)
	}

	// 1. Is this a command, and may this kind of client send it?
	if cmd == nil {
		return x.unknownCommand(c)
	}
	from.LastCommand = cmd.Name
	switch {
	case !cmd.Accepts(len(c.Args)):
		return wrongArity(c)
	case c.context == InScript:
		if cmd.Flags.Has(NoScript) && !x.script.allowsDebug(c) {
			return errNoScript
		}
		return x.checkState(c)
	case cmd.Flags.Has(Protected) && !x.cfg.EnableDebugCommand.Allows(from.IsLocal()):
		return errProtected
	case from.NeedsAuth() && !cmd.Flags.Has(NoAuth):
		return errNoAuth
	case from.Flags.Has(client.Multi) && cmd.Flags.Has(NoMulti):
		return errNoMulti
	}

	// 2. Does the state of the server allow it? Most of the time nothing could object.
	if x.state.restricted || from.Flags.Has(client.PubSub|client.Monitor) {
		switch err := x.checkState(c); {
		case err == nil:
		case !from.Flags.Has(client.Master) || errors.Is(err, ErrHandled):
			return err
		case !from.Flags.Has(client.Finishing):
			return ErrPostponed // if a replica refused its master, their data would differ
		}
	}

	// 3. After MULTI, a command that would run now is queued instead.
	if from.Flags.Has(client.Multi) && x.queue != nil {
		return x.queue(c)
	}
	return nil
}

// checkState is step 2 of check.
func (x *Executor) checkState(c *Call) error {
	cmd, from, state := c.Command, c.Client, &x.state
	if state.stopped {
		return ErrPostponed // what is pipelined behind SHUTDOWN must not run
	}
	if c.context == InScript {
		// The EVAL or FCALL has passed this function on the script's behalf.
		return x.checkScriptRules(c)
	}
	for _, guard := range state.activeGuards { // ACL, the cluster, maxmemory, the disk, replication
		err := guard(c)
		if len(x.effects.pending) > 0 || from.Holding() {
			x.finishEvictions(c)
		}
		if err != nil {
			return err
		}
	}
	switch {
	case from.Flags.Has(client.PubSub) && c.Reply.Version == resp.RESP2 && !allowedForSubscriber(cmd):
		return subscriberError(cmd) // in RESP2 it could not tell a reply from a message
	case state.loading && !c.AllHave(Loading):
		return ErrLoading
	case state.busy != nil && !allowedWhileBusy(c):
		return state.busy
	case from.Flags.Has(client.Monitor) && c.Involves(Write|ReadOnly|MayReplicate):
		return errMonitor
	case state.pause == NotPaused || from.Flags.Has(client.Replica):
		return nil // a pause often waits for just the acknowledgements of the replicas
	case state.pause == PauseAll || c.Involves(Write|MayReplicate):
		return ErrPostponed
	}
	return nil
}

// checkScriptRules is step 2 for a command that a script calls.
func (x *Executor) checkScriptRules(c *Call) error {
	s, flags, replayed := x.script, c.Command.Flags, c.Client.Flags.Has(client.Trusted)
	if err := x.state.guards[StageACL].ask(c); err != nil {
		return err
	}
	if err := s.CheckSlot.ask(c); err != nil {
		return err
	}
	switch {
	case s.ReadOnly && flags.Has(Write|MayReplicate):
		return errReadOnlyScript
	case x.Stale() && !flags.Has(Stale) && !replayed:
		return errStaleInScript
	case flags.Has(Write|MayReplicate) && s.MayGrow != nil && !s.MayGrow():
		return ErrNoHeadroom
	case s.Wrote:
		return nil // a refusal after the first write would leave the script half done
	case flags.Has(Write|DenyOOM) && !replayed:
		// The guards are those of any write. Redis asks them in this order for a script.
		for _, stage := range [...]Stage{StageReplication, StageDisk, StageMemory} {
			if stage == StageMemory && s.AllowOOM {
				continue
			}
			if err := x.state.guards[stage].ask(c); err != nil {
				return err
			}
		}
	}
	s.Wrote = flags.Has(Write)
	return nil
}

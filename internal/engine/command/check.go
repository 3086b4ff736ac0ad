package command

import (
	"errors"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A Guard is a feature's say in whether a request runs. It returns nil to let it
// pass, ErrPostponed or ErrHandled, or the error to refuse it with.
type Guard func(*Call) error

// The verdicts of a guard that are not refusals.
var (
	// ErrPostponed suspends the client until ResumePostponed, and keeps the request.
	ErrPostponed = errors.New("postponed")
	// ErrHandled says that the guard has answered the request itself.
	ErrHandled = errors.New("handled")
)

// A Stage is a guard's place among the checks before a call.
type Stage int

// The stages, in the order of chapter 14.
const (
	StageShutdown    Stage = iota // the server is about to exit
	StageACL                      // the rights of the user
	StageCluster                  // whether the keys are on this node
	StageMemory                   // maxmemory
	StageDisk                     // a failed save or write to the AOF
	StageReplication              // what the role of the server and the state of its links allow
	StageSubscriber               // what a subscriber may send
	StageLoading                  // the data is still loading
	StageBusy                     // a script is taking long
	StageMonitor                  // what a monitor may send
	StagePause                    // CLIENT PAUSE
	StageMulti                    // queueing
	stageCount
)

type guards struct {
	byStage [stageCount]Guard
	active  []Guard
}

// SetGuard puts a guard at its stage, or with nil takes it away. A feature has
// one only while it might object, so that other requests pay nothing for it.
func (x *Executor) SetGuard(stage Stage, guard Guard) {
	x.guards.byStage[stage] = guard
	x.guards.active = slices.DeleteFunc(slices.Clone(x.guards.byStage[:]), func(g Guard) bool { return g == nil })
}

// Ask returns the verdict of one stage's guard, for a script that checks the
// commands that it calls.
func (x *Executor) Ask(stage Stage, c *Call) error {
	if guard := x.guards.byStage[stage]; guard != nil {
		return guard(c)
	}
	return nil
}

// ErrMasterDown refuses what would show stale data.
const ErrMasterDown = resp.Error("MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.")

// SetLinkDown says whether the server is a replica that has no link with its master.
func (x *Executor) SetLinkDown(down bool) { x.linkDown = down }

// Stale reports whether only the commands that are flagged so may run.
func (x *Executor) Stale() bool { return x.linkDown && !x.cfg.Replication.ServeStaleData }

const (
	errNoAuth    = resp.Error("NOAUTH Authentication required.")
	errNoMulti   = resp.Error("ERR Command not allowed inside a transaction")
	errProtected = resp.Error(`ERR DEBUG command not allowed. If the enable-debug-command option is set to "local", ` +
		"you can run it from a local connection, otherwise you need to set this option in the " +
		"configuration file, and then restart the server.")
)

func (x *Executor) check(c *Call) error {
	cmd, from := c.Command, c.Client
	if cmd == nil {
		return x.unknownCommand(c)
	}
	from.LastCommand = cmd.Name
	switch {
	case !cmd.Accepts(len(c.Args)):
		return cmd.ArityError()
	case cmd.Flags.Has(Protected) && !x.cfg.EnableDebugCommand.Allows(from.IsLocal()):
		return errProtected
	case from.NeedsAuth() && !cmd.Flags.Has(NoAuth):
		return errNoAuth
	case from.Flags.Has(client.Multi) && cmd.Flags.Has(NoMulti):
		return errNoMulti
	}
	for _, guard := range x.guards.active {
		err := guard(c)
		if len(x.effects.pending) > 0 && x.depth == 1 {
			x.FlushEffects() // evictions are no part of the command
		}
		if err != nil && from.Flags.Has(client.Master) && !errors.Is(err, ErrHandled) {
			if from.Flags.Has(client.Finishing) {
				continue
			}
			return ErrPostponed // to leave out a master's command would make the data differ
		}
		if err != nil {
			return err
		}
		if from.Holding() && x.depth == 1 { // news of an eviction is older than the reply
			from.SendHeld()
			c.replied = from.Reply.Len()
		}
	}
	return nil
}

func (x *Executor) unknownCommand(c *Call) error {
	c.Client.LastCommand = ""
	name := c.Args[0]
	// A web page can make a browser send HTTP to this port, with commands as the body.
	if (Is(name, "post") || Is(name, "host:")) && !c.Client.Flags.Has(client.Master) {
		x.log.Warningf("Possible SECURITY ATTACK detected: %s speaks HTTP. The connection is closed.", c.Client.Addr())
		c.Client.Close()
		return ErrHandled
	}
	if x.lookup(name) != nil {
		return resp.Errorf("ERR unknown subcommand '%s'. Try %s HELP.",
			Quote(c.Args[1], quoteLimit), strings.ToUpper(string(name)))
	}
	var args string
	for _, arg := range c.Args[1:] {
		if len(args) >= quoteLimit {
			break
		}
		args += "'" + Quote(arg, quoteLimit-len(args)) + "' "
	}
	return resp.Errorf("ERR unknown command '%s', with args beginning with: %s", Quote(name, quoteLimit), args)
}

// reject refuses a request, which dooms the transaction that it is part of.
func (x *Executor) reject(c *Call, err error) {
	if c.Client.Flags.Has(client.Multi) {
		c.Client.Flags |= client.DirtyExec
	}
	if c.Command != nil {
		c.Command.Stats.Rejected++
		if c.Command.Rejected != nil {
			err = c.Command.Rejected(c, err)
		}
	}
	x.Refuse(c.Client, err)
}

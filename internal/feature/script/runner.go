package script

import (
	"cmp"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A runner stands between the running script and the server. Scripts never
// nest, so a server has one.
type runner struct {
	Parts
	fake *client.Client // the book's lua_client; nil until a script runs
	run

	route        Router // nil outside a cluster
	debugAllowed bool
}

// A run is the state of the running script.
type run struct {
	script   *script
	caller   *client.Client
	started  time.Time
	slot     int // in a cluster: that of its keys so far, or -1
	size     int // as mayGrow counts it, when that last found room
	readOnly bool
	wrote    bool // it has called a write command, and can no longer be stopped halfway
	busy     bool
	killed   bool
}

// begin prepares for the script that a command is about to run, or refuses it.
// If it returns nil, end must follow.
func (r *runner) begin(c *command.Call, s *script) error {
	readOnly := c.Command.Flags.Has(command.ReadOnly)
	if readOnly && s.flags.has(declared) && !s.flags.has(noWrites) {
		return resp.Error("ERR Can not execute a script with write flag using *_ro command.")
	}
	if r.Executor.Stale() && !s.flags.has(allowStale) && !c.Client.Flags.Has(client.Trusted) {
		return command.ErrMasterDown
	}
	r.run = run{script: s, caller: c.Client, started: r.Clock.Now(), readOnly: readOnly || s.flags.has(noWrites)}
	r.size, _ = r.Executor.Footprint()
	if r.route != nil {
		if err := r.beginInCluster(c, s); err != nil {
			r.run = run{}
			return err
		}
	}
	if len(r.Executor.Running()) > 1 {
		r.started = r.Clock.Peek() // the clock has stood still since EXEC began
	}
	if r.fake == nil {
		r.fake = r.Clients.NewFake()
	}
	r.fake.Flags = client.Script | client.DenyBlocking | c.Client.Flags&client.Trusted
	r.fake.DB, r.fake.Reply.Version = c.Client.DB, resp.RESP2
	c.PropagateNothing()
	return nil
}

func (r *runner) end() {
	r.Executor.Withhold(0)
	if r.busy {
		r.Executor.SetGuard(command.StageBusy, nil)
	}
	r.run = run{}
}

func (r *runner) close() {
	if r.fake != nil {
		r.Clients.Free(r.fake)
		r.fake = nil
	}
}

// call runs a command for the script. Its reply, or the reason why it may not
// run, is left with the fake client.
func (r *runner) call(args [][]byte) {
	x := r.Executor
	cmd := x.Lookup(args)
	if cmd == nil {
		x.Refuse(r.fake, resp.Error("ERR Unknown Redis command called from script"))
		return
	}
	if err := r.check(cmd, args); err != nil {
		cmd.Stats.Rejected++
		x.Refuse(r.fake, err)
		return
	}
	r.wrote = r.wrote || cmd.Flags.Has(command.Write)
	x.Call(r.fake, cmd, args)
}

func (r *runner) check(cmd *command.Command, args [][]byte) error {
	switch {
	case !cmd.Accepts(len(args)):
		return resp.Error("ERR Wrong number of args calling Redis command from script")
	case cmd.Flags.Has(command.NoScript) && !r.isAllowedDebug(cmd, args):
		return resp.Error("ERR This Redis command is not allowed from script")
	}
	if err := r.Executor.Authorize(r.fake, command.Request{Command: cmd, Args: args}, command.InScript); err != nil {
		return err
	}
	if r.route != nil {
		if err := r.checkInCluster(command.Request{Command: cmd, Args: args}); err != nil {
			return err
		}
	}
	switch {
	case r.readOnly && cmd.Flags.Has(command.Write|command.MayReplicate):
		return resp.Error("ERR Write commands are not allowed from read-only scripts.")
	case !cmd.Flags.Has(command.Stale) && r.Executor.Stale() && !r.fake.Flags.Has(client.Trusted):
		return resp.Error("ERR Can not execute the command on a stale replica")
	case cmd.Flags.Has(command.Write|command.MayReplicate) && !r.mayGrow():
		return command.ErrNoHeadroom
	case r.wrote:
		return nil // a refusal now would leave its work half done
	case !cmd.Flags.Has(command.Write|command.DenyOOM) || r.fake.Flags.Has(client.Trusted):
		return nil
	default:
		return r.checkFirstWrite(cmd, args)
	}
}

// checkFirstWrite asks the guards of replication, the disk and maxmemory.
func (r *runner) checkFirstWrite(cmd *command.Command, args [][]byte) (err error) {
	x := r.Executor
	x.Act(r.fake, cmd, args, func(c *command.Call) {
		if err = cmp.Or(x.Ask(command.StageReplication, c), x.Ask(command.StageDisk, c)); err == nil && !r.script.flags.has(allowOOM) {
			err = x.Ask(command.StageMemory, c)
		}
	})
	return err
}

// allowDebug is for tests: no command but DEBUG PROTOCOL replies every type of
// RESP3. Redis lifts the ban on all commands, EVAL and SAVE among them.
func (r *runner) allowDebug(c *command.Call) error {
	r.debugAllowed = !command.Is(c.Args[2], "0")
	return c.Reply.OK()
}

func (r *runner) isAllowedDebug(cmd *command.Command, args [][]byte) bool {
	return r.debugAllowed && cmd.Name == "debug" && (command.Is(args[1], "protocol") || command.Is(args[1], "sleep"))
}

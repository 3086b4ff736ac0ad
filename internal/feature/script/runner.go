package script

import (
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

	rules command.Script // what the executor checks its commands against
	route Router         // nil outside a cluster
}

// A run is the state of the running script.
type run struct {
	script  *script
	caller  *client.Client
	request [][]byte // the EVAL or FCALL, with its arguments
	started time.Time
	slot    int // in a cluster: that of its keys so far, or -1
	size    int // as mayGrow counts it, when that last found room
	busy    bool
	killed  bool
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
	r.run = run{script: s, caller: c.Client, request: c.Args, started: r.Clock.Now()}
	r.rules.ReadOnly, r.rules.AllowOOM, r.rules.Wrote = readOnly || s.flags.has(noWrites), s.flags.has(allowOOM), false
	r.size, _ = r.Executor.Footprint()
	if r.route != nil {
		if err := r.beginInCluster(c, s); err != nil {
			r.run = run{}
			return err
		}
	}
	if c.Nested() {
		r.started = r.Clock.Peek() // the clock has stood still since EXEC began
	}
	if r.fake == nil {
		r.fake = r.Clients.NewFake()
		r.rules.MayGrow = r.mayGrow
		r.Executor.SetScript(&r.rules)
	}
	r.fake.Flags = client.Script | client.DenyBlocking | c.Client.Flags&client.Trusted
	r.fake.DB, r.fake.Reply.Version = c.Client.DB, resp.RESP2
	c.PropagateNothing()
	return nil
}

func (r *runner) end() {
	r.Executor.Withhold(0)
	if r.busy {
		r.Executor.SetBusy(nil)
	}
	r.run = run{}
}

func (r *runner) close() {
	if r.fake != nil {
		r.Clients.Free(r.fake)
		r.fake = nil
	}
}

// call runs a command for the script (luaRedisGenericCommand). Its reply, or the reason
// why it may not run, is left with the fake client.
func (r *runner) call(args [][]byte) { r.Executor.Call(r.fake, r.Executor.Lookup(args), args) }

// allowDebug is for tests: no command but DEBUG PROTOCOL replies every type of
// RESP3. Redis lifts the ban on all commands, EVAL and SAVE among them.
func (r *runner) allowDebug(c *command.Call) error {
	r.rules.AllowDebug = !command.Is(c.Args[2], "0")
	return c.Reply.OK()
}

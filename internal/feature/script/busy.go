package script

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	errNotBusy    = resp.Error("NOTBUSY No scripts in execution right now.")
	errUnkillable = resp.Error("UNKILLABLE Sorry the script already executed write commands against the dataset. " +
		"You can either wait the script termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.")

	// Why a script is ended. The interpreter adds the code.
	errKilled   = resp.Error("Script killed by user with SCRIPT KILL...")
	errShutdown = resp.Error("Script ended by SHUTDOWN NOSAVE")
)

// interrupt is the book's luaMaskCountHook, and is called now and then while a script
// runs. After busy-reply-threshold (lua_time_limit) it marks the script as busy
// (lua_timedout) and lets the server answer other clients. An error from it ends the script.
func (r *runner) interrupt() error {
	if !r.busy {
		threshold := int64(r.Config.BusyReplyThresholdMillis)
		elapsed := r.Clock.Peek().Sub(r.started).Milliseconds()
		if threshold == 0 || elapsed < threshold {
			return nil
		}
		r.Log.Warningf("Slow script detected: %s is still running after %d milliseconds. %s may end it.",
			r.script.name, elapsed, r.script.killer())
		r.busy = true
		r.Executor.SetBusy(r.script.busyError())
	}

	// The other clients move the clock on, which the script must not notice.
	frozen := *r.Clock
	r.Clock.Sync()
	stop := r.WhileBusy()
	*r.Clock = frozen

	switch {
	case stop:
		r.abandon()
		return errShutdown
	case r.killed:
		r.Log.Warningf("Script %s killed by user with %s.", r.script.name, r.script.killer())
		return errKilled
	default:
		return nil
	}
}

// abandon is called when the server exits in the middle of a script. Nothing of that
// script, or of a transaction around it, is then stored or acknowledged to the client
// that ran it (lua_caller).
func (r *runner) abandon() {
	r.Executor.Abandon()
	if !r.caller.IsFake() {
		r.caller.Close() // which drops its unsent replies
	}
}

// killer returns the command that can end the script.
func (s *script) killer() string {
	if s.isFunction {
		return "FUNCTION KILL"
	}
	return "SCRIPT KILL"
}

func (s *script) busyError() error {
	return resp.Error("BUSY Redis is busy running a script. You can only call " + s.killer() + " or SHUTDOWN NOSAVE.")
}

// kill is SCRIPT KILL or FUNCTION KILL. It sets the book's lua_kill, unless the script
// has written (lua_write_dirty). The script ends before it can call another command.
func (r *runner) kill(c *command.Call, function bool) error {
	switch {
	case r.script == nil:
		return errNotBusy
	case r.rules.Wrote:
		return errUnkillable
	case r.script.isFunction != function:
		return r.script.busyError()
	default:
		r.killed = true
		return c.Reply.OK()
	}
}

// KillIfHarmless ends the running script or function, unless it has written. It reports
// whether the script will end.
func (s *Scripting) KillIfHarmless() bool {
	r := &s.runner
	r.killed = r.killed || r.script != nil && !r.rules.Wrote
	return r.killed
}

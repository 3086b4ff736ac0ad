package script

import (
	"slices"

	"github.com/rubricdb/rubric/internal/command"
	"github.com/rubricdb/rubric/internal/resp"
)

const (
	errBusy       = resp.Error("BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE.")
	errNotBusy    = resp.Error("NOTBUSY No scripts in execution right now.")
	errUnkillable = resp.Error("UNKILLABLE Sorry the script already executed write commands against the dataset. " +
		"You can either wait the script termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.")

	// Why a script is ended. The interpreter adds the code.
	errKilled   = resp.Error("Script killed by user with SCRIPT KILL...")
	errShutdown = resp.Error("Script ended by SHUTDOWN NOSAVE")
)

// interrupt is called now and then while a script runs. Past
// busy-reply-threshold it lets the other clients be answered, and an error from
// it ends the script.
func (r *runner) interrupt() error {
	if !r.busy {
		threshold := int64(r.Config.BusyReplyThresholdMillis)
		elapsed := r.Clock.Peek().Sub(r.started).Milliseconds()
		if threshold == 0 || elapsed < threshold {
			return nil
		}
		r.Log.Warningf("Slow script detected: %s is still running after %d milliseconds. SCRIPT KILL may end it.",
			r.script.name, elapsed)
		r.busy = true
		r.Executor.SetGuard(command.StageBusy, refuseWhileBusy)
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
		r.Log.Warningf("Script %s killed by user with SCRIPT KILL.", r.script.name)
		return errKilled
	default:
		return nil
	}
}

// abandon sees to it that nothing is stored or acknowledged of a script that the
// server exits in, nor of a transaction around it.
func (r *runner) abandon() {
	r.Executor.Abandon()
	if !r.caller.IsFake() {
		r.caller.Close() // which drops its unsent replies
	}
}

// refuseWhileBusy lets through only what neither sees nor saves the data.
func refuseWhileBusy(c *command.Call) error {
	if !c.Command.Flags.Has(command.AllowBusy) || c.Command.Name == "shutdown" && maySave(c.Args[1:]) {
		return errBusy
	}
	return nil
}

func maySave(shutdownOptions [][]byte) bool {
	return !slices.ContainsFunc(shutdownOptions, func(option []byte) bool {
		return command.Is(option, "nosave") || command.Is(option, "abort")
	})
}

// kill is SCRIPT KILL. The script ends before it can call another command.
func (r *runner) kill(c *command.Call) error {
	switch {
	case r.script == nil:
		return errNotBusy
	case r.wrote:
		return errUnkillable
	default:
		r.killed = true
		return c.Reply.OK()
	}
}

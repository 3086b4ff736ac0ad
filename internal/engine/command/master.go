package command

import (
	"errors"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/client"
)

// FinishInput runs all that has arrived from a master, whatever the checks say, and
// halts that master. It may be called from within a command that ends the link, but
// not during a script or a load.
func (x *Executor) FinishInput(master *client.Client) {
	if x.state.stopped { // the files are final
		master.Halt()
		return
	}
	x.FlushEffects()
	wrote := x.depth > 0 && x.calls[0].wrote
	master.FinishInput()
	x.FlushEffects()

	// The master's changes are not the work of the commands that are running.
	for _, c := range x.running() {
		c.PropagateNothing()
	}
	if x.depth > 0 {
		x.calls[0].wrote = wrote
	}
}

// dataErrors are the beginnings of the errors that say something about the stored
// data, and nothing about the request. An error that is missing here costs a replica
// a full resync, which is safe.
var dataErrors = [...]string{
	"WRONGTYPE ", "BUSYKEY ", "BUSYGROUP ", "NOGROUP ", "INVALIDOBJ ",
	string(ErrNoSuchKey), string(ErrOverflow), string(ErrNotFinite),
	"ERR index out of range",
	"ERR hash value is not ",
	"ERR resulting score is not a number",
	"ERR One or more scores can't be converted",
	"ERR could not decode requested zset member",
	"ERR The ID specified in XADD is equal or smaller",
	"ERR The ID specified in XSETID is smaller than the target",
	"ERR The entries_added specified in XSETID is smaller",
	"ERR The stream has exhausted",
	"ERR The XGROUP subcommand requires the key to exist",
	"ERR Library not found",
	"ERR Library '",
}

// FailedOnData reports whether the command understood its request, and failed only
// because of the data that it found. The same request could succeed on other data.
func (c *Call) FailedOnData(err error) bool {
	if c.Command == nil {
		return false
	}
	if errors.Is(err, ErrNotInteger) || errors.Is(err, ErrNotFloat) {
		// Only these commands say this of a stored value. The others say it of an
		// argument, which may well be an option that they do not know.
		return slices.Contains([]string{"incr", "decr", "incrby", "decrby", "incrbyfloat"}, c.Command.Name)
	}
	return slices.ContainsFunc(dataErrors[:], func(start string) bool { return strings.HasPrefix(err.Error(), start) })
}

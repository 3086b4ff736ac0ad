package script

import (
	"math"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/sys/sysmem"
)

// A script that would use up the system's memory gets an error, so that the server
// survives. A script from the AOF or a master is never stopped: it must do what it did before.

func (r *runner) replayed() bool { return r.caller != nil && r.caller.Flags.Has(client.Trusted) }

// room returns how large the Go heap may grow for the script's values.
func (r *runner) room() int {
	if r.replayed() {
		return math.MaxInt
	}
	return sysmem.ForGoHeap()
}

// mayGrow reports whether the system has memory for another write of the script.
// Unlike maxmemory, it can stop a script halfway.
func (r *runner) mayGrow() bool {
	const copies = 3 // of the effects: as their buffer grows, for the AOF, and for replicas
	heap, effects := r.Executor.Footprint()
	size := heap + copies*effects
	if size < r.size+sysmem.Step || r.replayed() {
		return true
	}
	if !sysmem.Has(copies * effects) {
		return false
	}
	r.size = size
	return true
}

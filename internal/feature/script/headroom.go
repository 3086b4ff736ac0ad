package script

import (
	"math"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/sys/sysmem"
)

// A script that would use up the system's memory gets an error, so that the server
// goes on. One that is replayed is not held back: it has to do what it did before.

func (r *runner) replayed() bool { return r.caller != nil && r.caller.Flags.Has(client.Trusted) }

// room is for the script's values.
func (r *runner) room() int {
	if r.replayed() {
		return math.MaxInt
	}
	return sysmem.ForGoHeap()
}

// mayGrow is for its writes. Unlike maxmemory it can stop a script halfway.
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

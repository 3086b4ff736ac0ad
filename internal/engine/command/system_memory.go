package command

import (
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/sysmem"
)

// ErrNoHeadroom refuses a write for which the system has no memory. The write would
// have ended the process.
const ErrNoHeadroom = resp.Error("OOM command not allowed when the system has too little memory left.")

// CheckGrowth must be called before a command such as SETRANGE adds n bytes to a value
// of that size, because it can store far more than it was sent. A command from the AOF or
// a master is never refused.
func (c *Call) CheckGrowth(size, n int) error {
	if c.Client.Flags.Has(client.Trusted) || sysmem.AllowsGrowth(size, n) {
		return nil
	}
	return ErrNoHeadroom
}

// Footprint returns the bytes of the server's heap, and of the effects that wait for
// the running command to end.
func (x *Executor) Footprint() (heap, effects int) {
	return x.keys.Store().Heap.Used(), len(x.effects.encoded) + x.effects.spilled.bytes
}

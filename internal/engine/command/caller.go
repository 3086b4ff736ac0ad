package command

import "github.com/rubricdb/rubric/internal/engine/client"

// HeedClientFlags has the keyspace ask about the flags NoTouch and ImportSource from now on.
// A command that sets one of them calls it.
func (c *Call) HeedClientFlags() { c.x.keys.SetCaller(c.x) }

// NoTouch reports whether the running command must leave the access times of keys alone.
// TOUCH never does, since it has no other purpose.
func (x *Executor) NoTouch() bool {
	if !x.senderHas(client.NoTouch) {
		return false
	}
	cmd := x.Current().Command
	return cmd == nil || cmd.Name != "touch"
}

// ImportSource reports whether the running command comes from the source of an import.
func (x *Executor) ImportSource() bool { return x.senderHas(client.ImportSource) }

func (x *Executor) senderHas(flag client.Flags) bool {
	return x.depth > 0 && x.Sender().Flags.Has(flag)
}

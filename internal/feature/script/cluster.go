package script

import (
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A Router returns the slot of a request's keys, or -1 if it has none, and an error
// if this node of a cluster may not run it for the script of that caller.
type Router func(caller *client.Client, r command.Request) (slot int, err error)

// SetRouter keeps scripts to the keys of this node.
func (s *Scripting) SetRouter(route Router) {
	s.runner.route, s.runner.rules.CheckSlot = route, s.runner.checkSlot
}

// beginInCluster notes the slot of the keys that the script was given.
func (r *runner) beginInCluster(c *command.Call, s *script) error {
	if s.flags.has(noCluster) {
		return resp.Error("ERR Can not run script on cluster, 'no-cluster' flag is set.")
	}
	r.slot, _ = r.route(c.Client, command.Request{Command: c.Command, Args: c.Args}) // the guard has let it in
	return nil
}

// checkSlot is the cluster's check of a command that the script calls.
func (r *runner) checkSlot(c *command.Call) error {
	slot, err := r.route(r.caller, command.Request{Command: c.Command, Args: c.Args})
	switch f := r.script.flags; {
	case err != nil || slot < 0 || !f.has(declared) || f.has(allowCrossSlotKeys):
		return err
	case r.slot >= 0 && r.slot != slot:
		return resp.Error("ERR Script attempted to access keys that do not hash to the same slot")
	}
	r.slot = slot
	return nil
}

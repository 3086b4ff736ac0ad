package cluster

import (
	"cmp"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/distributed/cluster/core"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// addSlots returns the handler of ADDSLOTS if perRange is 1, and of ADDSLOTSRANGE
// if it is 2.
func (c *Cluster) addSlots(perRange int) func(*command.Call) error {
	return func(call *command.Call) error {
		slots, err := c.parseSlots(call, perRange, false)
		if err != nil {
			return err
		}
		return c.operate(call, func() error { return c.core.AddSlots(slots) })
	}
}

// deleteSlots returns the handler of DELSLOTS if perRange is 1, and of
// DELSLOTSRANGE if it is 2.
func (c *Cluster) deleteSlots(perRange int) func(*command.Call) error {
	return func(call *command.Call) error {
		slots, err := c.parseSlots(call, perRange, true)
		if err != nil {
			return err
		}
		c.input(func() { c.core.DeleteSlots(slots) })
		return call.Reply.OK()
	}
}

func (c *Cluster) flushSlots(call *command.Call) error {
	if c.db().Len() > 0 {
		return resp.Error("ERR DB must be empty to perform CLUSTER FLUSHSLOTS.")
	}
	c.input(func() { c.core.DeleteSlots(c.core.Myself().Slots()) })
	return call.Reply.OK()
}

// flushSlot is Valkey's CLUSTER FLUSHSLOT. Replicas get a deletion for each key, which
// every version understands.
func flushSlot(call *command.Call) error {
	s, err := parseSlot(call.Args[2])
	if err != nil {
		return err
	}
	if args := call.Args[3:]; len(args) > 1 || len(args) == 1 && !command.Is(args[0], "sync") && !command.Is(args[0], "async") {
		return command.ErrSyntax
	}
	call.DB.DropSlot(s)
	call.PropagateNothing()
	return call.Reply.OK()
}

func parseSlot(arg []byte) (int, error) {
	s, err := command.IntBetween(arg, 0, slot.Count-1)
	if err != nil {
		return 0, resp.Error("ERR Invalid or out of range slot")
	}
	return s, nil
}

// parseSlots returns the slots that a request names. If owned is true, each of
// them must have an owner; otherwise none may have one.
func (c *Cluster) parseSlots(call *command.Call, perRange int, owned bool) (slot.Set, error) {
	if len(call.Args)%perRange != 0 {
		return nil, call.Command.ArityError()
	}
	var bounds []int
	for _, arg := range call.Args[2:] {
		s, err := parseSlot(arg)
		if err != nil {
			return nil, err
		}
		bounds = append(bounds, s)
	}
	var named slot.Bitmap
	for ; len(bounds) > 0; bounds = bounds[perRange:] {
		r := slot.Range{First: bounds[0], Last: bounds[perRange-1]}
		if r.First > r.Last {
			return nil, resp.Errorf("ERR start slot number %d is greater than end slot number %d", r.First, r.Last)
		}
		for s := range (slot.Set{r}).All {
			switch owner := c.core.Owner(s); {
			case owned && owner == nil:
				return nil, resp.Errorf("ERR Slot %d is already unassigned", s)
			case !owned && owner != nil:
				return nil, resp.Errorf("ERR Slot %d is already busy", s)
			case named.Has(s):
				return nil, resp.Errorf("ERR Slot %d specified multiple times", s)
			}
		}
		named.Add(r)
	}
	return named.Set(), nil
}

func (c *Cluster) setSlot(call *command.Call) error {
	me, action := c.core.Myself(), call.Args[3]
	s, err := parseSlot(call.Args[2])
	count, timeoutErr := countBeforeTimeout(call.Args)
	switch mine, hasNode := c.core.Owner(s) == me, count == 5; {
	case call.Client.Flags.Has(client.Master):
		// Valkey passes the command on to its replicas. This one learns the slot's owner over the bus.
		return call.Reply.OK()
	case me.Is(bus.Replica):
		return resp.Error("ERR Please use SETSLOT only with masters.")
	case err != nil || timeoutErr != nil:
		return cmp.Or(timeoutErr, err)
	case command.Is(action, "stable") && count == 4:
		c.input(func() { c.core.Stabilize(s) })
		return call.Reply.OK()
	case command.Is(action, "node") && hasNode:
		n, err := c.lookup(call.Args[4])
		if err != nil {
			return err
		}
		return c.operate(call, func() error { return c.core.SetOwner(s, n) })
	case command.Is(action, "migrating") && hasNode:
		if !mine {
			return resp.Errorf("ERR I'm not the owner of hash slot %d", s)
		}
		return c.openSlot(call, s, c.core.Migrate)
	case command.Is(action, "importing") && hasNode:
		if mine {
			return resp.Errorf("ERR I'm already the owner of hash slot %d", s)
		}
		return c.openSlot(call, s, c.core.Import)
	default:
		return resp.Error("ERR Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP")
	}
}

// countBeforeTimeout returns the number of arguments of SETSLOT without Valkey's option
// TIMEOUT. That limits a wait for the replicas, and Rubric does not wait for them.
func countBeforeTimeout(args [][]byte) (int, error) {
	count := len(args) - 2
	if count < 4 || !command.Is(args[count], "timeout") {
		return len(args), nil
	}
	switch millis, err := command.Int(args[count+1]); {
	case err != nil:
		return 0, resp.Error("ERR timeout is not an integer or out of range")
	case millis < 0:
		return 0, resp.Error("ERR timeout is negative")
	}
	return count, nil
}

func (c *Cluster) openSlot(call *command.Call, s int, open func(int, *core.Node) error) error {
	peer, err := c.lookup(call.Args[4])
	if err != nil {
		return resp.Errorf("ERR I don't know about node %s", command.Quote(call.Args[4], maxEchoed))
	}
	return c.operate(call, func() error { return open(s, peer) })
}

package cluster

// CLUSTER SLOT-STATS shows which slots are large or busy. The number of keys is always
// known. Time and traffic are counted only while cluster-slot-stats-enabled asks for them.

import (
	"cmp"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// slotUsage is what the commands on one slot have cost.
type slotUsage struct {
	cpu               time.Duration
	bytesIn, bytesOut int
}

// A slotCounter observes the commands while the counting is on.
type slotCounter struct {
	*Cluster
	usage [slot.Count]slotUsage
}

// applySlotStats starts or stops the counting. To stop it drops the counts.
func (c *Cluster) applySlotStats() error {
	switch wanted := c.cfg.SlotStats&(config.SlotCPU|config.SlotNetwork) != 0; {
	case wanted && c.counter == nil:
		c.counter = &slotCounter{Cluster: c}
		c.Executor.Observe(c.counter, 0)
	case !wanted && c.counter != nil:
		c.Executor.Observe(c.counter, -1)
		c.counter = nil
	}
	return nil
}

// Called counts a command for the slot of its first key. The commands of a script are
// part of its EVAL, and those of a transaction count one by one.
func (sc *slotCounter) Called(call *command.Call, took time.Duration) {
	keys := sc.appendKeys(sc.keys[:0], command.Request{Command: call.Command, Args: call.Args})
	if len(keys) == 0 || call.Client.Flags.Has(client.Script) {
		return
	}
	usage := &sc.usage[slot.Of(keys[0])]
	usage.cpu += took
	usage.bytesIn += call.RequestSize()
	usage.bytesOut += call.ReplySize()
}

// keepUsageOf sets the counts of all other slots back to zero.
func (c *Cluster) keepUsageOf(kept slot.Set) {
	if c.counter != nil {
		for s := range slot.Every().Without(kept).All {
			c.counter.usage[s] = slotUsage{}
		}
	}
}

// A metric is one figure of a slot.
type metric struct {
	name string
	of   func(slot int) int
}

// metrics returns those that are on. Rubric does not know the memory of a slot, so
// Redis's memory-bytes is never among them.
func (c *Cluster) metrics() []metric {
	all := []metric{{"key-count", c.db().CountKeysInSlot}}
	if c.cfg.SlotStats&config.SlotCPU != 0 {
		all = append(all, metric{"cpu-usec", func(s int) int { return int(c.counter.usage[s].cpu.Microseconds()) }})
	}
	if c.cfg.SlotStats&config.SlotNetwork != 0 {
		all = append(all,
			metric{"network-bytes-in", func(s int) int { return c.counter.usage[s].bytesIn }},
			metric{"network-bytes-out", func(s int) int { return c.counter.usage[s].bytesOut }})
	}
	return all
}

// slotStats is CLUSTER SLOT-STATS. It covers the slots of this node's shard.
func (c *Cluster) slotStats(call *command.Call) (err error) {
	slots, metrics := slices.Collect(c.core.Myself().Shard().Slots().All), c.metrics()
	switch args := call.Args[3:]; {
	case command.Is(call.Args[2], "slotsrange") && len(args) == 2:
		slots, err = slotsBetween(slots, args[0], args[1])
	case command.Is(call.Args[2], "orderby"):
		slots, err = slotsOrderedBy(slots, metrics, args)
	default:
		err = call.SubcommandError()
	}
	if err != nil {
		return err
	}
	call.Reply.Array(len(slots))
	for _, s := range slots {
		call.Reply.Array(2)
		call.Reply.Int(s)
		call.Reply.Map(len(metrics))
		for _, m := range metrics {
			call.Reply.BulkString(m.name)
			call.Reply.Int(m.of(s))
		}
	}
	return nil
}

func slotsBetween(slots []int, from, to []byte) ([]int, error) {
	first, firstErr := parseSlot(from)
	last, lastErr := parseSlot(to)
	if err := cmp.Or(firstErr, lastErr); err != nil {
		return nil, err
	}
	if first > last {
		return nil, resp.Errorf("ERR Start slot number %d is greater than end slot number %d", first, last)
	}
	return slices.DeleteFunc(slots, func(s int) bool { return s < first || s > last }), nil
}

// slotsOrderedBy takes the arguments "metric [LIMIT n] [ASC|DESC]".
func slotsOrderedBy(slots []int, metrics []metric, args [][]byte) (_ []int, err error) {
	i := slices.IndexFunc(metrics, func(m metric) bool { return command.Is(args[0], m.name) })
	if i < 0 {
		return nil, resp.Error("ERR Unrecognized sort metric for ORDERBY.")
	}
	limit, direction, limits, directions := slot.Count, -1, 0, 0
	for args = args[1:]; len(args) > 0; args = args[1:] {
		switch {
		case command.Is(args[0], "limit") && len(args) > 1:
			args, limits = args[1:], limits+1
			limit, err = command.IntBetween(args[0], 1, slot.Count)
			if err != nil {
				return nil, resp.Error("ERR Limit has to lie in between 1 and 16384 (maximum number of slots).")
			}
		case command.Is(args[0], "asc"):
			direction, directions = 1, directions+1
		case command.Is(args[0], "desc"):
			direction, directions = -1, directions+1
		default:
			return nil, command.ErrSyntax
		}
		if limits > 1 || directions > 1 {
			return nil, resp.Error("ERR Multiple filters of the same type are disallowed.")
		}
	}
	value := metrics[i].of
	slices.SortFunc(slots, func(a, b int) int { return cmp.Or(direction*cmp.Compare(value(a), value(b)), a-b) })
	return slots[:min(limit, len(slots))], nil
}

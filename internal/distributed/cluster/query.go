package cluster

import (
	"fmt"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// RegisterInfo adds the package's fields to INFO.
func (c *Cluster) RegisterInfo(r *info.Registry) {
	r.OnResetStats(func() { c.keepUsageOf(nil) })
	r.Add(info.Cluster, func(w *info.Writer) { w.Bool("cluster_enabled", c.cfg.Enabled) })
	r.Add(info.Clients, func(w *info.Writer) { w.Int("cluster_connections", len(c.links)) })
	r.Add(info.Memory, func(w *info.Writer) { w.Int("mem_cluster_links", c.LinkMemory()) })
}

// LinkMemory returns the bytes in the buffers of all links.
func (c *Cluster) LinkMemory() (total int) {
	for _, l := range c.links {
		total += l.conn.MemoryUsage()
	}
	return total
}

func (c *Cluster) info(call *command.Call) error {
	var ok, suspected, failed int
	for _, n := range c.core.Nodes() {
		switch {
		case n.Is(bus.Failed):
			failed += n.Slots().Len()
		case n.Is(bus.PFail):
			suspected += n.Slots().Len()
		default:
			ok += n.Slots().Len()
		}
	}
	var text []byte
	field := func(name string, value any) { text = fmt.Appendf(text, "%s:%v\r\n", name, value) }
	field("cluster_state", c.core.State())
	field("cluster_slots_assigned", ok+suspected+failed)
	field("cluster_slots_ok", ok)
	field("cluster_slots_pfail", suspected)
	field("cluster_slots_fail", failed)
	field("cluster_known_nodes", len(c.core.Nodes()))
	field("cluster_size", c.core.Size())
	field("cluster_current_epoch", c.core.CurrentEpoch())
	field("cluster_my_epoch", c.core.Myself().ConfigEpoch())
	packets := func(way string, counts [bus.TypeCount]int) {
		total := 0
		for t, n := range counts {
			total += n
			if n > 0 {
				field(fmt.Sprintf("cluster_stats_messages_%v_%s", bus.Type(t), way), n)
			}
		}
		field("cluster_stats_messages_"+way, total)
	}
	packets("sent", c.core.Stats.Sent)
	packets("received", c.core.Stats.Received)
	field("total_cluster_links_buffer_limit_exceeded", c.linksOverLimit)
	return call.Reply.Verbatim(text)
}

func (c *Cluster) myID(call *command.Call) error {
	return call.Reply.BulkString(c.core.Myself().ID().String())
}

func (c *Cluster) myShardID(call *command.Call) error {
	return call.Reply.BulkString(c.core.Myself().ShardID().String())
}

func (c *Cluster) nodes(call *command.Call) error {
	var text []byte
	for _, n := range c.core.Nodes() {
		text = append(c.core.AppendNode(text, n, c.addrFor(call.Client, n)), '\n')
	}
	return call.Reply.Verbatim(text)
}

func (c *Cluster) replicas(call *command.Call) error {
	master, err := c.lookup(call.Args[2])
	if err != nil {
		return err
	}
	if master.Is(bus.Replica) {
		return resp.Error("ERR The specified node is not a master")
	}
	call.Reply.Array(len(master.Replicas()))
	for _, n := range master.Replicas() {
		call.Reply.Bulk(c.core.AppendNode(nil, n, c.addrFor(call.Client, n)))
	}
	return nil
}

func (c *Cluster) countFailureReports(call *command.Call) error {
	n, err := c.lookup(call.Args[2])
	if err != nil {
		return err
	}
	return call.Reply.Int(c.core.FailureReports(n))
}

func (c *Cluster) listLinks(call *command.Call) error {
	list, count := call.Reply.Defer(), 0
	for _, n := range c.core.Nodes() {
		for i, id := range n.Links() {
			if l := c.links[id]; l != nil {
				f := newFields(call.Reply)
				f.text("direction", [...]string{"to", "from"}[i])
				f.text("node", n.ID().String())
				f.number("create-time", int64(id.CreatedAt()))
				f.text("events", l.events())
				f.number("send-buffer-allocated", int64(l.conn.OutputCapacity()))
				f.number("send-buffer-used", int64(l.unsent()))
				f.end()
				count++
			}
		}
	}
	return call.Reply.SetArray(list, count)
}

func (l *link) events() string {
	switch {
	case !l.conn.IsOpen():
		return "w"
	case l.unsent() > 0:
		return "rw"
	default:
		return "r"
	}
}

func keySlot(call *command.Call) error { return call.Reply.Int(slot.Of(call.Args[2])) }

func countKeysInSlot(call *command.Call) error {
	s, err := command.Int(call.Args[2])
	if err != nil {
		return err
	}
	if s < 0 || s >= slot.Count {
		return resp.Error("ERR Invalid slot")
	}
	return call.Reply.Int(call.DB.CountKeysInSlot(int(s)))
}

func getKeysInSlot(call *command.Call) error {
	s, err := command.Int(call.Args[2])
	limit, limitErr := command.Int(call.Args[3])
	if err != nil || limitErr != nil {
		return command.ErrNotInteger
	}
	if s < 0 || s >= slot.Count || limit < 0 {
		return resp.Error("ERR Invalid slot or number of keys")
	}
	left := min(int(limit), call.DB.CountKeysInSlot(int(s)))
	call.Reply.Array(left)
	for o := range call.DB.KeysInSlot(int(s)) {
		left--
		if left < 0 {
			break
		}
		call.Reply.Bulk(o.Key())
	}
	return nil
}

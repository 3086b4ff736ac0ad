package cluster

import (
	"errors"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// RegisterDebug adds the subcommands of DEBUG that make the bus fail.
func (c *Cluster) RegisterDebug(t *command.Table) {
	t.AddDebug(
		command.DebugSubcommand{
			Name: "clusterlink", Run: c.killLinks, Arity: 5,
			Syntax: "KILL <TO|FROM|ALL> <node-id>", Summary: "Drop the links with a node of the cluster.",
		},
		command.DebugSubcommand{
			Name: "drop-cluster-packet-filter", Run: c.dropPackets, Arity: 3,
			Syntax: "<type>", Summary: "Ignore the packets of one type on the cluster bus, or with -1 of none.",
		},
	)
}

func (c *Cluster) killLinks(call *command.Call) error {
	if !command.Is(call.Args[2], "kill") {
		return call.SubcommandError()
	}
	if !c.cfg.Enabled {
		return resp.Error("ERR Debug option only available for cluster mode enabled setup!")
	}
	n, err := c.lookup(call.Args[4])
	if err != nil {
		return err
	}
	links, direction := n.Links(), call.Args[3]
	switch {
	case command.Is(direction, "to"):
		links[1] = nil
	case command.Is(direction, "from"):
		links[0] = nil
	case !command.Is(direction, "all"):
		return resp.Errorf("ERR Unknown direction %s", command.Quote(direction, maxEchoed))
	}
	for _, id := range links {
		if l := c.links[id]; l != nil {
			l.Failed(errors.New("DEBUG CLUSTERLINK KILL"))
		}
	}
	return call.Reply.OK()
}

func (c *Cluster) dropPackets(call *command.Call) error {
	t, err := command.Int(call.Args[2])
	if err != nil {
		return err
	}
	c.dropped = bus.TypeCount
	if t >= 0 && t < int64(bus.TypeCount) {
		c.dropped = bus.Type(t)
	}
	return call.Reply.OK()
}

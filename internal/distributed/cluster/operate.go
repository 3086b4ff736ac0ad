package cluster

import (
	"fmt"
	"math"
	"net/netip"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/distributed/cluster/core"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func (c *Cluster) meet(call *command.Call) error {
	args := call.Args[2:]
	if len(args) > 3 {
		return call.SubcommandError()
	}
	port, err := command.Int(args[1])
	if err != nil {
		return resp.Errorf("ERR Invalid %sbase port specified: %s", c.Config.Dialect.MeetPortKind, command.Quote(args[1], maxEchoed))
	}
	busPort := port + core.BusPortOffset
	if len(args) == 3 {
		if busPort, err = command.Int(args[2]); err != nil {
			return resp.Errorf("ERR Invalid %sbus port specified: %s", c.Config.Dialect.MeetPortKind, command.Quote(args[2], maxEchoed))
		}
	}
	ip, err := netip.ParseAddr(string(args[0]))
	if err != nil || ip.Zone() != "" || min(port, busPort) <= 0 || max(port, busPort) > math.MaxUint16 {
		return resp.Errorf("ERR Invalid node address specified: %s:%d", command.Quote(args[0], maxEchoed), port)
	}
	c.input(func() { c.core.Meet(c.addressOnBus(ip.String(), int(port), int(busPort))) })
	return call.Reply.OK()
}

func (c *Cluster) forget(call *command.Call) error {
	if id, ok := bus.ParseID(call.Args[2]); ok && c.core.Node(id) == nil && c.core.IsForgottenByAll(id) {
		return call.Reply.OK()
	}
	return c.operateOn(call, c.core.Forget)
}

func (c *Cluster) replicate(call *command.Call) error { return c.operateOn(call, c.core.Replicate) }

func (c *Cluster) operateOn(call *command.Call, operation func(*core.Node) error) error {
	n, err := c.lookup(call.Args[2])
	if err != nil {
		return err
	}
	return c.operate(call, func() error { return operation(n) })
}

func (c *Cluster) reset(call *command.Call) error {
	choice, err := option(call, "soft", "hard")
	if err != nil {
		return err
	}
	wasReplica := c.core.Myself().Is(bus.Replica)
	if err := c.operate(call, func() error { return c.core.Reset(choice == 2) }); err != nil || !wasReplica {
		return err
	}
	c.Replication.UnsetMaster()
	c.Keys.FlushAll(true)
	call.PropagateAs("FLUSHALL")
	return nil
}

func (c *Cluster) failover(call *command.Call) error {
	// A Valkey master that shuts down sends FAILOVER FORCE REPLICAID to all its replicas,
	// with the ID of the one that is to replace it.
	if args := call.Args; call.Client.Flags.Has(client.Master) && len(args) == 5 && command.Is(args[3], "replicaid") {
		if string(args[4]) != c.core.Myself().ID().String() {
			return call.Reply.OK()
		}
		return c.operate(call, func() error { return c.core.Failover(core.Force) })
	}
	choice, err := option(call, "force", "takeover")
	if err != nil {
		return err
	}
	mode := [...]core.FailoverMode{core.Coordinated, core.Force, core.Takeover}[choice]
	return c.operate(call, func() error { return c.core.Failover(mode) })
}

// option returns 1 if a subcommand's only option is first, 2 if it is second, and
// 0 if there is no option.
func option(call *command.Call, first, second string) (int, error) {
	switch args := call.Args[2:]; {
	case len(args) == 0:
		return 0, nil
	case len(args) > 1:
		return 0, call.SubcommandError()
	case command.Is(args[0], first):
		return 1, nil
	case command.Is(args[0], second):
		return 2, nil
	default:
		return 0, command.ErrSyntax
	}
}

func (c *Cluster) bumpEpoch(call *command.Call) error {
	var epoch uint64
	var bumped bool
	c.input(func() { epoch, bumped = c.core.BumpEpoch() })
	if bumped {
		return call.Reply.Status(fmt.Sprint("BUMPED ", epoch))
	}
	return call.Reply.Status(fmt.Sprint("STILL ", epoch))
}

func (c *Cluster) setConfigEpoch(call *command.Call) error {
	epoch, err := command.Int(call.Args[2])
	if err != nil {
		return err
	}
	if epoch < 0 {
		return resp.Errorf("ERR Invalid config epoch specified: %d", epoch)
	}
	return c.operate(call, func() error { return c.core.SetConfigEpoch(uint64(epoch)) })
}

func (c *Cluster) saveConfig(call *command.Call) error {
	c.input(c.core.Save)
	if c.saveErr != nil {
		return resp.Errorf("ERR error saving the cluster node config: %v", c.saveErr)
	}
	return call.Reply.OK()
}

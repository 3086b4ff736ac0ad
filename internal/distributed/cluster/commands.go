package cluster

import (
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/distributed/cluster/core"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Register adds the package's commands to the table.
func (c *Cluster) Register(t *command.Table) {
	const anyTime = command.Fast | command.Loading | command.Stale
	t.Register(command.CatConnection, c.ifEnabled([]command.Command{
		{Name: "asking", Run: setFlag(client.Asking, true), Arity: 1, Flags: command.Fast},
	})...)
	t.Register(command.CatConnection, []command.Command{
		{Name: "readonly", Run: c.setReadOnly(true), Arity: 1, Flags: anyTime},
		{Name: "readwrite", Run: c.setReadOnly(false), Arity: 1, Flags: anyTime},
	}...)
	t.Register(command.CatKeyspace, c.ifEnabled([]command.Command{{
		Name: "clusterscan", Run: c.clusterScan, Arity: -2, Flags: command.ReadOnly | command.ArbitraryKeys,
		Keys: command.Key(1, command.NotKey), Tips: varying + " request_policy:special response_policy:special",
	}})...)
	help := command.Command{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale}
	t.Register(0, command.Command{
		Name: "cluster", Arity: -2, Subcommands: c.ifEnabled(append(slices.Concat(c.operations(), c.queries(), atomicMigration()), help)),
	})
}

const varying = "nondeterministic_output"

func (c *Cluster) operations() []command.Command {
	const (
		flags  = command.Admin | command.Stale | command.NoAsyncLoading
		slots  = "<slot> [<slot> ...]"
		ranges = "<first> <last> [<first> <last> ...]"
	)
	return []command.Command{
		{Name: "meet", Run: c.meet, Arity: -4, Flags: flags, Syntax: "<ip> <port> [<bus-port>]", Summary: "Join the cluster of another node."},
		{Name: "forget", Run: c.forget, Arity: 3, Flags: flags, Syntax: "<node-id>", Summary: "Drop a node, and ignore gossip about it for a minute."},
		{
			Name: "reset", Run: c.reset, Arity: -2, Flags: command.Admin | command.NoScript | command.Stale,
			Syntax: "[HARD|SOFT]", Summary: "Forget all other nodes and all slots; with HARD, this node's ID and epochs too.",
		},
		{Name: "addslots", Run: c.addSlots(1), Arity: -3, Flags: flags, Syntax: slots, Summary: "Take slots that have no owner."},
		{Name: "addslotsrange", Run: c.addSlots(2), Arity: -4, Flags: flags, Syntax: ranges, Summary: "The same for ranges."},
		{Name: "delslots", Run: c.deleteSlots(1), Arity: -3, Flags: flags, Syntax: slots, Summary: "Forget who owns some slots."},
		{Name: "delslotsrange", Run: c.deleteSlots(2), Arity: -4, Flags: flags, Syntax: ranges, Summary: "The same for ranges."},
		{Name: "flushslots", Run: c.flushSlots, Arity: 2, Flags: flags, Summary: "Give up all slots of this node, which must be empty."},
		{
			Name: "flushslot", Run: flushSlot, Arity: -3, Flags: command.Write | command.Admin | command.NoAsyncLoading,
			Categories: command.CatKeyspace, Syntax: "<slot> [ASYNC|SYNC]", Summary: "Delete the keys of a slot.",
		},
		{
			Name: "setslot", Run: c.setSlot, Arity: -4, Flags: flags,
			Syntax: "<slot> (IMPORTING <node-id>|MIGRATING <node-id>|NODE <node-id>|STABLE)", Summary: "Take a step in moving a slot.",
		},
		{Name: "replicate", Run: c.replicate, Arity: 3, Flags: flags, Syntax: "<node-id>", Summary: "Become a replica of a master."},
		{
			Name: "failover", Run: c.failover, Arity: -2, Flags: flags, Syntax: "[FORCE|TAKEOVER]",
			Summary: "Replace this replica's master: in step with it, without it, or without an election either.",
		},
		{Name: "bumpepoch", Run: c.bumpEpoch, Arity: 2, Flags: flags, Tips: varying, Summary: "Take the highest config epoch, without an election."},
		{Name: "set-config-epoch", Run: c.setConfigEpoch, Arity: 3, Flags: flags, Syntax: "<epoch>", Summary: "Give a new node its config epoch."},
		{Name: "saveconfig", Run: c.saveConfig, Arity: 2, Flags: flags, Summary: "Write and sync the cluster config file."},
	}
}

func (c *Cluster) queries() []command.Command {
	const anyTime = command.Loading | command.Stale
	flags := command.Stale
	if c.Config.Dialect.ClusterAnswersWhileLoading {
		flags = anyTime
	}
	admin := command.Admin | flags
	return []command.Command{
		{Name: "info", Run: c.info, Arity: 2, Flags: flags, Tips: varying, Summary: "Show the state of the cluster, and count its packets."},
		{Name: "myid", Run: c.myID, Arity: 2, Flags: flags, Summary: "Show the ID of this node."},
		{Name: "nodes", Run: c.nodes, Arity: 2, Flags: flags, Tips: varying, Summary: "Show a line for each node, as in the cluster config file."},
		{Name: "replicas", Run: c.replicas, Arity: 3, Flags: admin, Tips: varying, Syntax: "<node-id>", Summary: "Show the lines of a master's replicas."},
		{Name: "slaves", Run: c.replicas, Arity: 3, Flags: admin, Tips: varying, Syntax: "<node-id>", Summary: "The older name of REPLICAS."},
		{Name: "slots", Run: c.slots, Arity: 2, Flags: flags, Tips: varying, Summary: "List each range of slots with the nodes that have it."},
		{Name: "shards", Run: c.shards, Arity: 2, Flags: flags, Tips: varying, Summary: "List each master with its slots and replicas."},
		{Name: "links", Run: c.listLinks, Arity: 2, Flags: flags, Tips: varying, Summary: "List the connections with other nodes."},
		{
			Name: "count-failure-reports", Run: c.countFailureReports, Arity: 3, Flags: admin, Tips: varying,
			Syntax: "<node-id>", Summary: "Count the masters that say they cannot reach a node.",
		},
		{Name: "keyslot", Run: keySlot, Arity: 3, Flags: flags, Syntax: "<key>", Summary: "Show the slot of a key."},
		{Name: "countkeysinslot", Run: countKeysInSlot, Arity: 3, Flags: command.Stale, Syntax: "<slot>", Summary: "Count this node's keys in a slot."},
		{Name: "getkeysinslot", Run: getKeysInSlot, Arity: 4, Flags: command.Stale, Tips: varying, Syntax: "<slot> <count>", Summary: "List some of them."},
		{Name: "myshardid", Run: c.myShardID, Arity: 2, Flags: anyTime, Tips: varying, Summary: "Show the ID of this node's shard."},
		{
			Name: "slot-stats", Run: c.slotStats, Arity: -4, Flags: anyTime, Tips: varying + " request_policy:all_shards",
			Syntax:  "(SLOTSRANGE <first> <last>|ORDERBY <metric> [LIMIT <count>] [ASC|DESC])",
			Summary: "Show the keys, the time and the traffic of this shard's slots.",
		},
	}
}

// atomicMigration returns the subcommands with which Redis 8 and Valkey 9 move a whole slot
// at once. Rubric refuses them, so a node that tries to move a slot here keeps it.
func atomicMigration() (rows []command.Command) {
	refuse := func(*command.Call) error {
		return resp.Error("ERR Rubric does not have atomic slot migration: move slots with CLUSTER SETSLOT and MIGRATE")
	}
	add := func(name string, arity int, tips string) {
		rows = append(rows, command.Command{
			Name: name, Run: refuse, Arity: arity, Flags: command.Admin | command.Stale | command.NoAsyncLoading, Tips: tips,
			Summary: "Refused: it belongs to atomic slot migration.",
		})
	}
	add("migration", -4, "")
	add("syncslots", -3, varying)
	add("migrateslots", -4, "")
	add("getslotmigrations", 2, "")
	add("cancelslotmigrations", 2, "")
	return rows
}

func (c *Cluster) ifEnabled(rows []command.Command) []command.Command {
	for i := range rows {
		if !c.cfg.Enabled {
			rows[i].Run = func(*command.Call) error { return errDisabled }
		}
	}
	return rows
}

const errDisabled = resp.Error("ERR This instance has cluster support disabled")

// setReadOnly is READONLY and READWRITE. Outside a cluster they mean something only to a
// client that has sent CLIENT CAPA redirect.
func (c *Cluster) setReadOnly(set bool) func(*command.Call) error {
	return func(call *command.Call) error {
		if !c.cfg.Enabled && !call.Client.Flags.Has(client.FollowsRedirect) {
			return errDisabled
		}
		return setFlag(client.ReadOnly, set)(call)
	}
}

func setFlag(flag client.Flags, set bool) func(*command.Call) error {
	return func(call *command.Call) error {
		call.Client.Flags &^= flag
		if set {
			call.Client.Flags |= flag
		}
		return call.Reply.OK()
	}
}

// operate runs an operation on the core, and replies OK if it succeeds.
func (c *Cluster) operate(call *command.Call, operation func() error) (err error) {
	c.input(func() { err = operation() })
	if err != nil {
		return err
	}
	return call.Reply.OK()
}

// maxEchoed is how much of an argument an error repeats.
const maxEchoed = 1024

func (c *Cluster) lookup(arg []byte) (*core.Node, error) {
	if id, ok := bus.ParseID(arg); ok && c.core.Node(id) != nil {
		return c.core.Node(id), nil
	}
	return nil, resp.Errorf("ERR Unknown node %s", command.Quote(arg, maxEchoed))
}

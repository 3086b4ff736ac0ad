package sentinel

import (
	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	errNoSuchMaster = resp.Error("ERR No such master with that name")
	errNotSaved     = resp.Error("ERR Failed to save config file. Check server logs.")
)

// Register limits the command table to a Sentinel's commands, the book's
// sentinelcmds, and adds its own: SENTINEL (sentinelCommand), PUBLISH and ROLE.
func (s *Sentinel) Register(t *command.Table) {
	const anyTime = command.Loading | command.Stale | command.Fast
	t.Restrict(
		"ping", "auth", "hello", "client", "acl", "command", "info", "shutdown",
		"subscribe", "unsubscribe", "psubscribe", "punsubscribe",
	)
	t.Register(0, []command.Command{
		{Name: "sentinel", Arity: -2, Flags: command.Admin, Subcommands: s.subcommands()},
		{Name: "publish", Run: s.publish, Arity: 3, Flags: anyTime | command.PubSub},
		{Name: "role", Run: s.role, Arity: 1, Flags: anyTime | command.NoScript, Categories: command.CatAdmin | command.CatDangerous},
	}...)
}

func (s *Sentinel) subcommands() []command.Command {
	const master = "<master>"
	row := func(name string, arity int, run func(*command.Call) error, syntax, summary string) command.Command {
		timed := func(c *command.Call) (err error) {
			s.input(func() { err = run(c) })
			return err
		}
		return command.Command{Name: name, Run: timed, Arity: arity, Flags: command.Admin, Syntax: syntax, Summary: summary}
	}
	secret := func(cmd command.Command) command.Command {
		cmd.Secrets = func(c *command.Call, hide func(int)) {
			for i := 4; i < len(c.Args); i++ {
				hide(i)
			}
		}
		return cmd
	}
	return []command.Command{
		row("get-master-addr-by-name", 3, s.masterAddr, master, "Give the address at which clients find the master."),
		row("masters", 2, s.masters, "", "Describe each master."),
		row("master", 3, s.onMaster(s.master), master, "Describe a master."),
		row("replicas", 3, s.onMaster(s.replicas), master, "Describe its replicas."),
		row("slaves", 3, s.onMaster(s.replicas), master, "The same as REPLICAS."),
		row("sentinels", 3, s.onMaster(s.sentinels), master, "Describe the other Sentinels that watch it."),
		row("ckquorum", 3, s.onMaster(s.ckquorum), master, "Tell whether enough Sentinels answer for a failover."),
		row("info-cache", -3, s.infoCache, "<master> [<master> ...]", "Give the last INFO of the masters and their replicas."),
		row("myid", 2, s.myID, "", "Give the id of this Sentinel."),
		row("pending-scripts", 2, s.scripts.describe, "", "List the scripts that are running or waiting."),
		row("is-master-down-by-addr", 6, s.isMasterDown, "<ip> <port> <epoch> <id>|*",
			"Give an opinion of a master and, to a Sentinel that gives its id, a vote."),
		row("get-primary-addr-by-name", 3, s.masterAddr, master, "Valkey's name for GET-MASTER-ADDR-BY-NAME."),
		row("primaries", 2, s.masters, "", "Valkey's name for MASTERS."),
		row("primary", 3, s.onMaster(s.master), master, "Valkey's name for MASTER."),
		row("is-primary-down-by-addr", 6, s.isMasterDown, "<ip> <port> <epoch> <id>|*", "Valkey's name for IS-MASTER-DOWN-BY-ADDR."),
		row("monitor", 6, s.monitor, "<name> <ip> <port> <quorum>", "Start watching a master."),
		row("remove", 3, s.onMaster(s.remove), master, "Stop watching a master."),
		row("reset", 3, s.reset, "<pattern>", "Forget the replicas and Sentinels of the masters that match."),
		row("failover", 3, s.onMaster(s.failover), master, "Replace a master now, without asking the other Sentinels."),
		secret(row("set", -5, s.onMaster(s.set), "<master> <option> <value> [<option> <value> ...]", "Change a master's settings.")),
		secret(row("config", -3, s.config, "GET <pattern> ... | SET <option> <value> ...",
			"Read or change the settings that concern no single master.")),
		row("flushconfig", 2, s.flushConfig, "", "Write the config file now."),
		row("debug", -2, s.debug, "[<period> <milliseconds> ...]", "List or change the periods, until the next start."),
		row("simulate-failure", -3, s.simulateFailure, "[CRASH-AFTER-ELECTION] [CRASH-AFTER-PROMOTION] [HELP]",
			"Exit at that point of the next failover."),
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}
}

// onMaster wraps a subcommand whose first argument is a master's name, and looks
// that master up.
func (s *Sentinel) onMaster(run func(*command.Call, *core.Master) error) func(*command.Call) error {
	return func(c *command.Call) error {
		m := s.core.Master(string(c.Args[2]))
		if m == nil {
			return errNoSuchMaster
		}
		return run(c, m)
	}
}

// publish handles a hello message that another Sentinel sends directly to this one.
func (s *Sentinel) publish(c *command.Call) error {
	if string(c.Args[1]) != core.HelloChannel {
		return resp.Error("ERR Only HELLO messages are accepted by Sentinel instances.")
	}
	s.input(func() { s.core.Hello(string(c.Args[2])) })
	return c.Reply.Int(1)
}

func (s *Sentinel) isMasterDown(c *command.Call) error {
	port, epoch, err := command.TwoInts(c.Args[3], c.Args[4])
	if err != nil {
		return err
	}
	down, vote := s.core.IsMasterDown(host{s}, core.Addr{Host: string(c.Args[2]), Port: int(port)}, epoch, string(c.Args[5]))
	c.Reply.Array(3)
	c.Reply.Bool(down)
	c.Reply.BulkString(vote.Leader)
	return c.Reply.Int64(vote.Epoch)
}

func replyStrings(c *command.Call, all ...string) {
	c.Reply.Array(len(all))
	for _, s := range all {
		c.Reply.BulkString(s)
	}
}

func quote(arg []byte) string { return command.Quote(arg, maxText) }

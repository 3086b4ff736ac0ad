package script

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// scriptCommand returns SCRIPT with its subcommands. It is the book's scriptCommand (20.5).
func (s *Scripting) scriptCommand() command.Command {
	const everyNode = "request_policy:all_nodes response_policy:all_succeeded"
	return command.Command{Name: "script", Arity: -2, Subcommands: []command.Command{
		{
			Name: "debug", Run: scriptDebug, Arity: 3, Flags: command.NoScript,
			Syntax: "NO", Summary: "Do nothing: there is no debugger to turn off.",
		},
		{
			Name: "exists", Run: s.scriptExists, Arity: -3, Flags: command.NoScript,
			Tips:   "request_policy:all_shards response_policy:agg_logical_and",
			Syntax: "<sha1> [<sha1> ...]", Summary: "Tell for each digest whether its script is cached.",
		},
		{
			Name: "flush", Run: s.scriptFlush, Arity: -2, Flags: command.NoScript, Tips: everyNode,
			Syntax: "[ASYNC|SYNC]", Summary: "Forget all scripts. The two options do the same.",
		},
		{
			Name: "kill", Run: s.scriptKill, Arity: 2, Flags: command.NoScript | command.AllowBusy,
			Tips:    "request_policy:all_shards response_policy:one_succeeded",
			Summary: "End the busy script, unless it has written.",
		},
		{
			Name: "load", Run: s.scriptLoad, Arity: 3, Flags: command.NoScript | command.Stale, Tips: everyNode,
			Syntax: "<script>", Summary: "Compile and cache a script, and return its digest for EVALSHA.",
		},
		{
			Name: "show", Run: s.scriptShow, Arity: 3, Flags: command.NoScript | command.Stale,
			Syntax: "<sha1>", Summary: "Return the source of a cached script.",
		},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}}
}

func (s *Scripting) scriptLoad(c *command.Call) error {
	loaded, err := s.load(c.Args[2], &s.cache.loaded)
	if err != nil {
		return err
	}
	return c.Reply.BulkString(loaded.name)
}

func (s *Scripting) scriptExists(c *command.Call) error {
	names := c.Args[2:]
	c.Reply.Array(len(names))
	for _, name := range names {
		_, stored := s.cache.find(name)
		c.Reply.Bool(stored != nil)
	}
	return nil
}

func (s *Scripting) scriptShow(c *command.Call) error {
	_, stored := s.cache.find(c.Args[2])
	if stored == nil {
		return resp.Error("NOSCRIPT No matching script.")
	}
	return c.Reply.Bulk(stored.Data())
}

func (s *Scripting) scriptFlush(c *command.Call) error {
	if len(c.Args) > 3 || len(c.Args) == 3 && !command.Is(c.Args[2], "sync") && !command.Is(c.Args[2], "async") {
		return resp.Error("ERR SCRIPT FLUSH only support SYNC|ASYNC option")
	}
	s.cache.flush()
	return c.Reply.OK()
}

func (s *Scripting) scriptKill(c *command.Call) error { return s.runner.kill(c, false) }

func scriptDebug(c *command.Call) error {
	switch mode := c.Args[2]; {
	case command.Is(mode, "no"):
		return c.Reply.OK()
	case command.Is(mode, "yes"), command.Is(mode, "sync"):
		return resp.Error("ERR SCRIPT DEBUG is not supported: this server has no Lua debugger")
	default:
		return resp.Error("ERR Use SCRIPT DEBUG YES/SYNC/NO")
	}
}

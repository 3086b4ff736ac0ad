package datatype

import (
	"cmp"
	"errors"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func databaseCommands() []command.Command {
	const dangerous, allShards = command.CatDangerous, "request_policy:all_shards "
	const everywhere = allShards + "response_policy:all_succeeded"
	return []command.Command{
		{Name: "dbsize", Run: dbsize, Arity: 1, Flags: command.ReadOnly | command.Fast, Tips: allShards + "response_policy:agg_sum"},
		{
			Name: "randomkey", Run: randomkey, Arity: 1, Flags: command.ReadOnly | command.ArbitraryKeys,
			Tips: allShards + "nondeterministic_output",
		},
		{
			Name: "keys", Run: matchingKeys, Arity: 2, Flags: command.ReadOnly, Categories: dangerous,
			Tips: allShards + "nondeterministic_output_order",
		},
		{Name: "swapdb", Run: swapdb, Arity: 3, Flags: command.Write | command.Fast, Categories: dangerous},
		{Name: "flushdb", Run: flushdb, Arity: -1, Flags: command.Write, Categories: dangerous, Tips: everywhere},
		{Name: "flushall", Run: flushall, Arity: -1, Flags: command.Write, Categories: dangerous, Tips: everywhere},
	}
}

func dbsize(c *command.Call) error { return c.Reply.Int(c.DB.Len()) }

func randomkey(c *command.Call) error {
	o := c.DB.Random()
	if o == nil {
		return c.Reply.Null()
	}
	return c.Reply.Bulk(o.Key())
}

func matchingKeys(c *command.Call) error {
	pattern := c.Args[1]
	all := string(pattern) == "*" // "*" also lists the empty key, which the pattern itself does not match
	length, n := c.Reply.Defer(), 0
	for o := range c.DB.All() {
		if all || glob.Match(pattern, o.Key()) {
			c.Reply.Bulk(o.Key())
			n++
		}
	}
	return c.Reply.SetArray(length, n)
}

func swapdb(c *command.Call) error {
	if c.Config().Cluster.Enabled {
		return resp.Error("ERR SWAPDB is not allowed in cluster mode")
	}
	first, firstErr := parseDatabase(c, c.Args[1])
	second, secondErr := parseDatabase(c, c.Args[2])
	malformed := func(err error) bool { return err != nil && !errors.Is(err, command.ErrDBIndex) }
	switch {
	case malformed(firstErr):
		return resp.Error("ERR invalid first DB index")
	case malformed(secondErr):
		return resp.Error("ERR invalid second DB index")
	}
	if err := cmp.Or(firstErr, secondErr); err != nil {
		return err
	}
	first.Swap(second)
	return c.Reply.OK()
}

func flushdb(c *command.Call) error  { return flushWith(c, c.DB.Flush) }
func flushall(c *command.Call) error { return flushWith(c, c.Keyspace().FlushAll) }

func flushWith(c *command.Call, flush func(lazy bool)) error {
	var lazy bool
	switch options := c.Args[1:]; {
	case len(options) == 0:
		lazy = c.Config().LazyFreeUserFlush
	case len(options) == 1 && command.Is(options[0], "async"):
		lazy = true
	case len(options) > 1 || !command.Is(options[0], "sync"):
		return command.ErrSyntax
	}
	flush(lazy)
	c.PropagateVerbatim() // propagate even if this server was empty: a writable replica may have keys
	return c.Reply.OK()
}

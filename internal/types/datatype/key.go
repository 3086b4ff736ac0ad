package datatype

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
)

func keyCommands() []command.Command {
	const readFast = command.ReadOnly | command.Fast
	const sums = "request_policy:multi_shard response_policy:agg_sum"
	removed, seen := command.KeyRange(1, -1, 1, command.RM|command.Delete), command.KeyRange(1, -1, 1, command.RO)
	return []command.Command{
		{Name: "del", Run: del, Arity: -2, Flags: command.Write, Keys: removed, Tips: sums},
		{Name: "unlink", Run: unlink, Arity: -2, Flags: command.Write | command.Fast, Keys: removed, Tips: sums},
		{Name: "exists", Run: exists, Arity: -2, Flags: readFast, Keys: seen, Tips: sums},
		{Name: "touch", Run: touch, Arity: -2, Flags: readFast, Keys: seen, Tips: sums},
		{Name: "type", Run: keyType, Arity: 2, Flags: readFast, Keys: command.Key(1, command.RO)},
	}
}

// del is the book's delCommand.
func del(c *command.Call) error    { return deleteKeys(c, c.Config().LazyFreeUserDel) }
func unlink(c *command.Call) error { return deleteKeys(c, true) }

func deleteKeys(c *command.Call, lazy bool) error {
	return countKeys(c, func(key []byte) bool {
		deleted := c.DB.Delete(key, lazy)
		if deleted {
			c.Changed(key, notify.Generic, "del")
		}
		return deleted
	})
}

// deleteKey removes a key if it exists, for a command that is propagated as that removal.
func deleteKey(c *command.Call, key []byte, lazy bool) {
	deleted := c.DB.Delete(key, lazy)
	if deleted {
		c.Changed(key, notify.Generic, "del")
		c.PropagateAs(command.DeletionName(lazy), key)
	}
}

func exists(c *command.Call) error {
	return countKeys(c, func(key []byte) bool { return c.DB.ReadUntouched(key) != nil })
}

// touch is like EXISTS, but it also updates the keys' access times.
func touch(c *command.Call) error {
	return countKeys(c, func(key []byte) bool { return c.DB.Read(key) != nil })
}

// countKeys calls visit for each key argument, and replies with the number of
// calls that returned true.
func countKeys(c *command.Call, visit func(key []byte) bool) error {
	keys, n := c.Args[1:], 0
	for i, key := range keys {
		c.DB.PrefetchAhead(keys, i)
		if visit(key) {
			n++
		}
	}
	return c.Reply.Int(n)
}

func keyType(c *command.Call) error {
	o := c.DB.ReadUntouched(c.Args[1])
	if o == nil {
		return c.Reply.Status("none")
	}
	return c.Reply.Status(o.Type().String())
}

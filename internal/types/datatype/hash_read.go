package datatype

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
)

func hashReadCommands() []command.Command {
	const (
		read, readFast    = command.ReadOnly, command.ReadOnly | command.Fast
		unordered, random = "nondeterministic_output_order", "nondeterministic_output"
	)
	measures := command.Key(1, command.RO)
	reads := command.Key(1, command.RO|command.Access)
	return []command.Command{
		{Name: "hget", Run: hget, Arity: 3, Flags: readFast, Keys: reads, Members: command.Singly},
		{Name: "hmget", Run: hmget, Arity: -3, Flags: readFast, Keys: reads, Members: command.Singly},
		{Name: "hexists", Run: hexists, Arity: 3, Flags: readFast, Keys: measures, Members: command.Singly},
		{Name: "hlen", Run: hlen, Arity: 2, Flags: readFast, Keys: measures},
		{Name: "hstrlen", Run: hstrlen, Arity: 3, Flags: readFast, Keys: measures, Members: command.Singly},
		{Name: "hgetall", Run: hgetall, Arity: 2, Flags: read, Keys: reads, Tips: unordered},
		{Name: "hkeys", Run: hkeys, Arity: 2, Flags: read, Keys: reads, Tips: unordered},
		{Name: "hvals", Run: hvals, Arity: 2, Flags: read, Keys: reads, Tips: unordered},
		{Name: "hrandfield", Run: hrandfield, Arity: -2, Flags: read, Keys: reads, Tips: random},
		{Name: "hscan", Run: hscan, Arity: -3, Flags: read, Keys: reads, Tips: random},
	}
}

func hget(c *command.Call) error {
	hash, err := c.DB.ReadFields(c.Args[1], keyspace.Names(c.Args[2:]...))
	if err != nil {
		return err
	}
	return c.ReplyValue(hash.Get(c.Args[2]))
}

func hmget(c *command.Call) error {
	hash, err := c.DB.ReadFields(c.Args[1], keyspace.Names(c.Args[2:]...))
	if err != nil {
		return err
	}
	fields := c.Args[2:]
	c.Reply.Array(len(fields))
	for _, field := range fields {
		c.Reply.BulkOrNull(hash.Get(field))
	}
	return nil
}

func hexists(c *command.Call) error {
	hash, err := c.DB.ReadFields(c.Args[1], keyspace.Names(c.Args[2:]...))
	if err != nil {
		return err
	}
	return c.Reply.Bool(hash.Has(c.Args[2]))
}

func hlen(c *command.Call) error {
	hash, err := c.DB.ReadHash(c.Args[1])
	if err != nil {
		return err
	}
	return c.Reply.Int(hash.Len() + hash.Hidden()) // as DBSIZE counts keys that have expired
}

func hstrlen(c *command.Call) error {
	hash, err := c.DB.ReadFields(c.Args[1], keyspace.Names(c.Args[2:]...))
	if err != nil {
		return err
	}
	value, _ := hash.Get(c.Args[2])
	return c.Reply.Int(len(value))
}

func hgetall(c *command.Call) error { return genericHgetall(c, true, true) }
func hkeys(c *command.Call) error   { return genericHgetall(c, true, false) }
func hvals(c *command.Call) error   { return genericHgetall(c, false, true) }

// genericHgetall replies with all the fields of a hash, all its values, or both.
func genericHgetall(c *command.Call, withFields, withValues bool) error {
	hash, err := c.DB.ReadHash(c.Args[1])
	if err != nil {
		return err
	}
	if withFields && withValues {
		c.Reply.Map(hash.Len())
	} else {
		c.Reply.Array(hash.Len())
	}
	for field, value := range hash.All() {
		if withFields {
			c.Reply.Bulk(field)
		}
		if withValues {
			c.Reply.Bulk(value)
		}
	}
	return nil
}

// maxHiddenRatio is how many expired fields HRANDFIELD will draw in vain for each good one.
const maxHiddenRatio = 100

func hrandfield(c *command.Call) error {
	req, err := parseRandomRequest(c.Args[2:], "withvalues")
	if err != nil {
		return err
	}
	c.DB.ExpireSomeFields(c.Args[1])
	hash, err := c.DB.ReadHash(c.Args[1])
	if err != nil {
		return err
	}
	if hash.Hidden() > maxHiddenRatio*hash.Len() {
		live := copyVisibleFields(c.Keyspace().Store(), hash)
		defer c.Keyspace().Store().Free(live.Object())
		hash = live
	}
	return replyRandom(c, req, hash, c.Reply.Bulk)
}

// copyVisibleFields returns a hash to draw from, in place of one in which nearly all fields
// have expired but are not removed yet.
func copyVisibleFields(store *object.Store, hash object.HashView) object.HashView {
	live := store.Hash(store.NewCollection(object.TypeHash, nil, object.Never))
	for field, value := range hash.All() {
		live.Set(field, value)
	}
	return live.HashView
}

func hscan(c *command.Call) error { return scanCollection(c, c.DB.ReadHash, true) }

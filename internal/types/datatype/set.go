package datatype

import (
	"bytes"
	"iter"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

func setCommands() []command.Command {
	const (
		read, readFast = command.ReadOnly, command.ReadOnly | command.Fast
		writeFast      = command.Write | command.Fast
		random         = "nondeterministic_output"
	)
	inspects, reads := command.Key(1, command.RO), command.Key(1, command.RO|command.Access)
	takes := command.Key(1, command.RW|command.Access|command.Delete)
	return []command.Command{
		{
			Name: "sadd", Run: sadd, Arity: -3, Flags: writeFast | command.DenyOOM,
			Keys: command.Key(1, command.RW|command.Insert), Members: command.Singly,
		},
		{
			Name: "srem", Run: srem, Arity: -3, Flags: writeFast,
			Keys: command.Key(1, command.RW|command.Delete), Members: command.Singly,
		},
		{Name: "smove", Run: smove, Arity: 4, Flags: writeFast, Keys: slices.Concat(takes, command.Key(2, command.RW|command.Insert))},
		{Name: "spop", Run: spop, Arity: -2, Flags: writeFast, Keys: takes, Tips: random},
		{Name: "scard", Run: scard, Arity: 2, Flags: readFast, Keys: inspects},
		{Name: "sismember", Run: sismember, Arity: 3, Flags: readFast, Keys: inspects, Members: command.Singly},
		{Name: "smismember", Run: smismember, Arity: -3, Flags: readFast, Keys: reads, Members: command.Singly},
		{Name: "smembers", Run: smembers, Arity: 2, Flags: read, Keys: reads, Tips: "nondeterministic_output_order"},
		{Name: "srandmember", Run: srandmember, Arity: -2, Flags: read, Keys: reads, Tips: random},
		{Name: "sscan", Run: sscan, Arity: -3, Flags: read, Keys: reads, Tips: random},
	}
}

// sadd is the book's saddCommand.
func sadd(c *command.Call) error {
	key := c.Args[1]
	set, err := c.DB.WriteSet(key)
	if err != nil {
		return err
	}
	added := 0
	for _, member := range c.Args[2:] {
		if set.Add(member) {
			added++
		}
	}
	if added > 0 {
		c.ChangedMany(added, key, notify.Set, "sadd")
	}
	return c.Reply.Int(added)
}

func srem(c *command.Call) error {
	set, err := c.DB.EditSet(c.Args[1])
	if err != nil {
		return err
	}
	return removeEach(c, notify.Set, "srem", func(member []byte) bool { return set.Exists() && set.Remove(member) })
}

// smove is SMOVE. As in Redis, a destination of the wrong type is an error only
// if the source exists.
func smove(c *command.Call) error {
	fromKey, toKey, member := c.Args[1], c.Args[2], c.Args[3]
	from, err := c.DB.EditSet(fromKey)
	to, toErr := c.DB.EditSet(toKey)
	switch {
	case err != nil:
		return err
	case !from.Exists():
		return c.Reply.Int(0)
	case toErr != nil:
		return toErr
	case bytes.Equal(fromKey, toKey):
		return c.Reply.Bool(from.Has(member))
	case !from.Remove(member):
		return c.Reply.Int(0)
	}
	c.Changed(fromKey, notify.Set, "srem")
	if !to.Exists() {
		to, _ = c.DB.WriteSet(toKey) // this cannot fail, because the key does not exist
	}
	if to.Add(member) {
		c.Changed(toKey, notify.Set, "sadd")
	}
	return c.Reply.Int(1)
}

func spop(c *command.Call) error {
	if len(c.Args) > 2 {
		return spopWithCount(c)
	}
	key := c.Args[1]
	set, err := c.DB.EditSet(key)
	if err != nil {
		return err
	}
	if !set.Exists() {
		return c.Reply.Null()
	}
	member := set.Random()
	c.Reply.Bulk(member)
	c.PropagateAs("SREM", key, member)
	set.Remove(member)
	c.Changed(key, notify.Set, "spop")
	return nil
}

func spopWithCount(c *command.Call) error {
	if len(c.Args) > 3 {
		return command.ErrSyntax
	}
	key := c.Args[1]
	count, err := command.IntAtLeast(c.Args[2], 0, command.ErrNotPositive)
	if err != nil {
		return err
	}
	set, err := c.DB.EditSet(key)
	if err != nil {
		return err
	}
	switch size := set.Len(); {
	case size == 0 || count == 0:
		c.Reply.Set(0)
	case count < size:
		popMembers(c, key, set, count)
		c.ChangedMany(count, key, notify.Set, "spop")
	default:
		replyMembers(c, set.SetView)
		lazy := c.Config().LazyFreeServerDel
		c.DB.Delete(key, lazy)
		c.ChangedMany(size, key, notify.Set, "spop")
		c.DB.Notify(key, notify.Generic, "del")
		c.PropagateAs(command.DeletionName(lazy && c.Config().Dialect.SPopPropagatesUnlink), key)
	}
	return nil
}

// popMembers replies and removes random members, and propagates them as SREMs.
func popMembers(c *command.Call, key []byte, set object.Set, count int) {
	const maxPerSREM = 1024
	c.Reply.Set(count)
	args := [][]byte{key}
	for left := count; left > 0; left-- {
		member := set.Random()
		c.Reply.Bulk(member)
		if c.Propagating() {
			args = append(args, bytes.Clone(member))
			if len(args) > maxPerSREM || left == 1 {
				c.PropagateAs("SREM", args...)
				args = args[:1]
			}
		}
		set.Remove(member)
	}
}

func scard(c *command.Call) error { return replyLen(c, c.DB.ReadSet) }

func sismember(c *command.Call) error {
	set, err := c.DB.ReadSet(c.Args[1])
	if err != nil {
		return err
	}
	return c.Reply.Bool(set.Has(c.Args[2]))
}

func smismember(c *command.Call) error {
	set, err := c.DB.ReadSet(c.Args[1])
	if err != nil {
		return err
	}
	members := c.Args[2:]
	c.Reply.Array(len(members))
	for _, member := range members {
		c.Reply.Bool(set.Has(member))
	}
	return nil
}

func smembers(c *command.Call) error {
	set, err := c.DB.ReadSet(c.Args[1])
	if err != nil {
		return err
	}
	replyMembers(c, set)
	return nil
}

func replyMembers(c *command.Call, set object.SetView) {
	c.Reply.Set(set.Len())
	for member := range set.All() {
		c.Reply.Bulk(member)
	}
}

func srandmember(c *command.Call) error {
	if len(c.Args) > 3 {
		return command.ErrSyntax
	}
	req, err := parseRandomRequest(c.Args[2:], "")
	if err != nil {
		return err
	}
	set, err := c.DB.ReadSet(c.Args[1])
	if err != nil {
		return err
	}
	return replyRandom(c, req, valueless{set}, c.Reply.Bulk)
}

func sscan(c *command.Call) error {
	read := func(key []byte) (valueless, error) {
		set, err := c.DB.ReadSet(key)
		return valueless{set}, err
	}
	return scanCollection(c, read, false)
}

// valueless makes a set look like a hash without values, so that the two can share code.
type valueless struct{ object.SetView }

func (v valueless) Random() (member, value []byte) { return v.SetView.Random(), nil }

func (v valueless) Scan(cursor uint64, visit func(member, value []byte)) uint64 {
	return v.SetView.Scan(cursor, func(member []byte) { visit(member, nil) })
}

func (v valueless) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(member, value []byte) bool) {
		for member := range v.SetView.All() {
			if !yield(member, nil) {
				return
			}
		}
	}
}

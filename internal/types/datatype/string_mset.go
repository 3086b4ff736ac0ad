package datatype

import (
	"math"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func stringMultiSetCommands() []command.Command {
	const (
		grow                = command.Write | command.DenyOOM
		overwrites, inserts = command.OW | command.Update, command.OW | command.Insert
		everyShard          = "request_policy:multi_shard response_policy:all_succeeded"
	)
	return []command.Command{
		{Name: "mset", Run: mset, Arity: -3, Flags: grow, Keys: command.KeyRange(1, -1, 2, overwrites), Tips: everyShard},
		{
			Name: "msetnx", Run: msetnx, Arity: -3, Flags: grow, Keys: command.KeyRange(1, -1, 2, inserts),
			Tips: "request_policy:multi_shard response_policy:agg_min",
		},
		{
			Name: "msetex", Run: msetex, Arity: -4, Flags: grow, Tips: everyShard,
			Keys: []command.KeySpec{{Flags: overwrites, Index: 1, Counted: true, Step: 2}},
		},
	}
}

func mset(c *command.Call) error {
	pairs := c.Args[1:]
	if len(pairs)%2 != 0 {
		return c.Command.ArityError()
	}
	setPairs(c, pairs)
	return c.Reply.OK()
}

// msetnx sets all the keys, or none if one exists.
func msetnx(c *command.Call) error {
	pairs := c.Args[1:]
	if len(pairs)%2 != 0 {
		return c.Command.ArityError()
	}
	if !(presence{nx: true}).holdsForAll(c, pairs) {
		return c.Reply.Int(0)
	}
	setPairs(c, pairs)
	return c.Reply.Int(1)
}

func (p presence) holdsForAll(c *command.Call, pairs [][]byte) bool {
	for i := 0; i < len(pairs) && (p.nx || p.xx); i += 2 {
		if !p.holds(c.DB.Lookup(pairs[i])) {
			return false
		}
	}
	return true
}

func setPairs(c *command.Call, pairs [][]byte) {
	for i := 0; i < len(pairs); i += 2 {
		key, value := pairs[i], pairs[i+1]
		overwriteString(c, key, c.DB.Lookup(key), value, object.Never)
		c.Changed(key, notify.String, "set")
	}
}

// msetex is MSET with the options of SET. It sets all the keys or none, and is
// propagated as one SET for each.
func msetex(c *command.Call) error {
	n, err := command.IntBetween(c.Args[1], 1, math.MaxInt32)
	if err != nil {
		return resp.Error("ERR invalid numkeys value")
	}
	args := c.Args[2:]
	if n > len(args)/2 {
		return resp.Error("ERR wrong number of key-value pairs")
	}
	pairs := args[:2*n]
	required, expireAt, err := parseMultiSetOptions(c, args[2*n:])
	if err != nil {
		return err
	}
	if !required.holdsForAll(c, pairs) {
		return c.Reply.Int(0)
	}
	for i := 0; i < len(pairs); i += 2 {
		key, value := pairs[i], pairs[i+1]
		overwriteString(c, key, c.DB.Lookup(key), value, expireAt)
		if expireAt >= 0 {
			c.DB.Notify(key, notify.Generic, "expire")
		}
		c.Changed(key, notify.String, "set")
		propagateSet(c, key, value, expireAt)
	}
	return c.Reply.Int(1)
}

func parseMultiSetOptions(c *command.Call, args [][]byte) (required presence, expireAt int64, err error) {
	var life lifetime
	for len(args) > 0 {
		taken := 1
		isPresence := required.take(args[0])
		if !isPresence {
			taken = life.parse(args, "keepttl")
		}
		if taken == 0 {
			return required, 0, command.ErrSyntax
		}
		args = args[taken:]
	}
	expireAt, err = life.expireAt(c)
	return required, expireAt, err
}

package datatype

import (
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// The exported functions of this file are shared with the blocking commands, such
// as BZPOPMIN, which call them once the sorted set exists. The head of a sorted
// set is its lowest member, and the tail its highest.

func zsetPopCommands() []command.Command {
	const takes = command.RW | command.Access | command.Delete
	return []command.Command{
		{Name: "zpopmin", Run: zpopmin, Arity: -2, Flags: command.Write | command.Fast, Keys: command.Key(1, takes)},
		{Name: "zpopmax", Run: zpopmax, Arity: -2, Flags: command.Write | command.Fast, Keys: command.Key(1, takes)},
		{Name: "zmpop", Run: zmpop, Arity: -4, Flags: command.Write, Keys: command.CountedKeys(1, takes)},
	}
}

func zpopmin(c *command.Call) error { return zpopGeneric(c, object.Head) }
func zpopmax(c *command.Call) error { return zpopGeneric(c, object.Tail) }

func zpopGeneric(c *command.Call, end object.End) (err error) {
	key, count, hasCount := c.Args[1], 1, len(c.Args) > 2
	if len(c.Args) > 3 {
		return command.ErrSyntax
	}
	if hasCount {
		if count, err = command.IntAtLeast(c.Args[2], 0, command.ErrNotPositive); err != nil {
			return err
		}
	}
	zset, err := c.DB.EditZSet(key)
	if err != nil {
		return err
	}
	count = min(count, zset.Len())
	shape := flatPairs
	if hasCount {
		shape = scoredShape(c)
	}
	shape.replyLength(c, count)
	if count > 0 {
		popScored(c, key, zset, end, count, shape)
	}
	return nil
}

// PopScored replies the member at one end of a sorted set that exists and then
// its score, as two elements of an array that the caller has begun, and removes it.
func PopScored(c *command.Call, key []byte, zset object.ZSet, end object.End) {
	popScored(c, key, zset, end, 1, flatPairs)
}

func popScored(c *command.Call, key []byte, zset object.ZSet, end object.End, count int, shape pairShape) {
	ranks := sliceRanks(object.Ranks{End: zset.Len()}, 0, count, end == object.Tail)
	for member, score := range zset.Range(ranks, end == object.Tail) {
		shape.replyPair(c, member, score)
	}
	zset.RemoveRange(ranks)
	c.ChangedMany(count, key, notify.ZSet, [...]string{object.Head: "zpopmin", object.Tail: "zpopmax"}[end])
}

// ZPopCommand returns the name under which a pop from that end is propagated.
func ZPopCommand(end object.End) string {
	return [...]string{object.Head: "ZPOPMIN", object.Tail: "ZPOPMAX"}[end]
}

func zmpop(c *command.Call) error {
	pop, err := ParseZSetPop(c.Args[1:])
	if err != nil {
		return err
	}
	return popFirst(c, pop.Keys, c.DB.EditZSet, pop.From)
}

// A ZSetPop is the arguments of ZMPOP.
type ZSetPop ListPop

// ParseZSetPop parses "numkeys key [key ...] MIN|MAX [COUNT count]".
func ParseZSetPop(args [][]byte) (ZSetPop, error) {
	pop, err := parseMultiPop(args, "min", "max")
	return ZSetPop(pop), err
}

// From pops from a sorted set that exists. It replies the key and the members
// with their scores, and propagates a plain pop of that key.
func (p ZSetPop) From(c *command.Call, key []byte, zset object.ZSet) {
	count := min(p.Count, zset.Len())
	c.Reply.Array(2)
	c.Reply.Bulk(key)
	c.Reply.Array(count)
	popScored(c, key, zset, p.End, count, nestedPairs)
	c.PropagateAs(ZPopCommand(p.End), key, strconv.AppendInt(nil, int64(count), 10))
}

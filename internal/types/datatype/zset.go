package datatype

import (
	"slices"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// zsetCommands returns the rows of this file and of the other zset files.
func zsetCommands() []command.Command {
	const (
		read, readFast = command.ReadOnly, command.ReadOnly | command.Fast
		random         = "nondeterministic_output"
	)
	reads := command.Key(1, command.RO|command.Access)
	return slices.Concat(zsetAddCommands(), zsetRangeCommands(), zsetIntervalCommands(), zsetPopCommands(), zsetAlgebraCommands(),
		[]command.Command{
			{
				Name: "zrem", Run: zrem, Arity: -3, Flags: command.Write | command.Fast,
				Keys: command.Key(1, command.RW|command.Delete), Members: command.Singly,
			},
			{Name: "zcard", Run: zcard, Arity: 2, Flags: readFast, Keys: command.Key(1, command.RO)},
			{Name: "zscore", Run: zscore, Arity: 3, Flags: readFast, Keys: reads, Members: command.Singly},
			{Name: "zmscore", Run: zmscore, Arity: -3, Flags: readFast, Keys: reads, Members: command.Singly},
			{Name: "zrank", Run: zrank, Arity: -3, Flags: readFast, Keys: reads, Members: command.Singly},
			{Name: "zrevrank", Run: zrevrank, Arity: -3, Flags: readFast, Keys: reads, Members: command.Singly},
			{Name: "zrandmember", Run: zrandmember, Arity: -2, Flags: read, Keys: reads, Tips: random},
			{Name: "zscan", Run: zscan, Arity: -3, Flags: read, Keys: reads, Tips: random},
		})
}

func zrem(c *command.Call) error {
	zset, err := c.DB.EditZSet(c.Args[1])
	if err != nil {
		return err
	}
	return removeEach(c, notify.ZSet, "zrem", func(member []byte) bool { return zset.Len() > 0 && zset.Remove(member) })
}

func zcard(c *command.Call) error { return replyLen(c, c.DB.ReadZSet) }

func zscore(c *command.Call) error {
	zset, err := c.DB.ReadZSet(c.Args[1])
	if err != nil {
		return err
	}
	replyScore(c, zset, c.Args[2])
	return nil
}

func zmscore(c *command.Call) error {
	zset, err := c.DB.ReadZSet(c.Args[1])
	if err != nil {
		return err
	}
	members := c.Args[2:]
	c.Reply.Array(len(members))
	for _, member := range members {
		replyScore(c, zset, member)
	}
	return nil
}

func replyScore(c *command.Call, zset object.ZSetView, member []byte) {
	if score, ok := zset.Score(member); ok {
		c.Reply.Double(score)
	} else {
		c.Reply.Null()
	}
}

func zrank(c *command.Call) error    { return zrankGeneric(c, false) }
func zrevrank(c *command.Call) error { return zrankGeneric(c, true) }

func zrankGeneric(c *command.Call, reverse bool) error {
	member, withScore := c.Args[2], len(c.Args) > 3
	switch {
	case len(c.Args) > 4:
		return c.Command.ArityError()
	case withScore && !command.Is(c.Args[3], "withscore"):
		return command.ErrSyntax
	}
	zset, err := c.DB.ReadZSet(c.Args[1])
	if err != nil {
		return err
	}
	rank, ok := zset.Rank(member)
	if reverse {
		rank = zset.Len() - 1 - rank
	}
	switch {
	case !ok && withScore:
		return c.Reply.NullArray()
	case !ok:
		return c.Reply.Null()
	case !withScore:
		return c.Reply.Int(rank)
	}
	c.Reply.Array(2)
	c.Reply.Int(rank)
	replyScore(c, zset, member)
	return nil
}

func zrandmember(c *command.Call) error {
	req, err := parseRandomRequest(c.Args[2:], "withscores")
	if err != nil {
		return err
	}
	zset, err := c.DB.ReadZSet(c.Args[1])
	if err != nil {
		return err
	}
	return replyRandom(c, req, zset, c.Reply.Double)
}

func zscan(c *command.Call) error {
	if !c.Config().Dialect.ShortFloats {
		return scanCollection(c, c.DB.ReadZSet, true)
	}
	read := func(key []byte) (shortScores, error) {
		zset, err := c.DB.ReadZSet(key)
		return shortScores{zset}, err
	}
	return scanCollection(c, read, true)
}

// shortScores scans a sorted set as Redis 8 does. It has short scores only in a small
// sorted set, and still prints 17 digits for a skiplist.
type shortScores struct{ object.ZSetView }

func (z shortScores) Scan(cursor uint64, visit func(member, score []byte)) uint64 {
	return z.ZSetView.Scan(cursor, func(member, text []byte) {
		if z.Object().Encoding() != object.EncodingSkiplist {
			score, _ := number.ParseFloat(text)
			text = number.AppendShortFloat(nil, score)
		}
		visit(member, text)
	})
}

package datatype

import (
	"bytes"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func zsetIntervalCommands() []command.Command {
	const readFast = command.ReadOnly | command.Fast
	reads, deletes := command.Key(1, command.RO|command.Access), command.Key(1, command.RW|command.Delete)
	return []command.Command{
		{Name: "zcount", Run: zcount, Arity: 4, Flags: readFast, Keys: reads},
		{Name: "zlexcount", Run: zlexcount, Arity: 4, Flags: readFast, Keys: reads},
		{Name: "zremrangebyrank", Run: zremrangebyrank, Arity: 4, Flags: command.Write, Keys: deletes},
		{Name: "zremrangebyscore", Run: zremrangebyscore, Arity: 4, Flags: command.Write, Keys: deletes},
		{Name: "zremrangebylex", Run: zremrangebylex, Arity: 4, Flags: command.Write, Keys: deletes},
	}
}

// An intervalKind says what the two ends of an interval are.
type intervalKind int

const (
	byRank intervalKind = iota
	byScore
	byLex
)

// An interval is a pair of arguments that select a part of a sorted set.
type interval struct {
	kind    intervalKind
	indexes listSpan
	scores  object.ScoreRange
	members object.LexRange
}

func parseInterval(kind intervalKind, low, high []byte) (in interval, err error) {
	in.kind = kind
	switch kind {
	case byRank:
		in.indexes, err = parseListSpan(low, high)
	case byScore:
		in.scores, err = parseScoreRange(low, high)
	case byLex:
		in.members, err = parseLexRange(low, high)
	}
	return in, err
}

// within returns the ranks that the interval has in a sorted set.
func (in *interval) within(zset object.ZSetView) object.Ranks {
	switch in.kind {
	case byScore:
		return zset.RanksByScore(in.scores)
	case byLex:
		return zset.RanksByLex(in.members)
	default:
		skip, n := in.indexes.within(zset.Len())
		return object.Ranks{Start: skip, End: skip + n}
	}
}

// parseScoreRange parses two scores. One that follows a "(" is excluded.
func parseScoreRange(low, high []byte) (r object.ScoreRange, err error) {
	low, r.MinExclusive = bytes.CutPrefix(low, []byte("("))
	high, r.MaxExclusive = bytes.CutPrefix(high, []byte("("))
	var minOK, maxOK bool
	r.Min, minOK = number.ParseBound(low)
	r.Max, maxOK = number.ParseBound(high)
	if !minOK || !maxOK {
		return r, resp.Error("ERR min or max is not a float")
	}
	return r, nil
}

func parseLexRange(low, high []byte) (r object.LexRange, err error) {
	r.Min, err = parseLexBound(low)
	if err == nil {
		r.Max, err = parseLexBound(high)
	}
	return r, err
}

// parseLexBound parses "[member", "(member", "-" or "+". Redis reads the last
// two as C strings, which end at a zero byte.
func parseLexBound(arg []byte) (object.LexBound, error) {
	if len(arg) > 0 && (arg[0] == '[' || arg[0] == '(') {
		return object.LexBound{Member: arg[1:], Exclusive: arg[0] == '('}, nil
	}
	switch sign, _, _ := bytes.Cut(arg, []byte{0}); string(sign) {
	case "-":
		return object.LexBound{Infinity: -1}, nil
	case "+":
		return object.LexBound{Infinity: +1}, nil
	default:
		return object.LexBound{}, resp.Error("ERR min or max not valid string range item")
	}
}

func zcount(c *command.Call) error    { return countInterval(c, byScore) }
func zlexcount(c *command.Call) error { return countInterval(c, byLex) }

func countInterval(c *command.Call, kind intervalKind) error {
	in, err := parseInterval(kind, c.Args[2], c.Args[3])
	if err != nil {
		return err
	}
	zset, err := c.DB.ReadZSet(c.Args[1])
	if err != nil {
		return err
	}
	return c.Reply.Int(in.within(zset).Len())
}

func zremrangebyrank(c *command.Call) error  { return removeInterval(c, byRank) }
func zremrangebyscore(c *command.Call) error { return removeInterval(c, byScore) }
func zremrangebylex(c *command.Call) error   { return removeInterval(c, byLex) }

func removeInterval(c *command.Call, kind intervalKind) error {
	key := c.Args[1]
	in, err := parseInterval(kind, c.Args[2], c.Args[3])
	if err != nil {
		return err
	}
	zset, err := c.DB.EditZSet(key)
	if err != nil {
		return err
	}
	ranks := in.within(zset.ZSetView)
	if ranks.Len() > 0 {
		zset.RemoveRange(ranks)
		c.ChangedMany(ranks.Len(), key, notify.ZSet, c.Command.Name)
	}
	return c.Reply.Int(ranks.Len())
}

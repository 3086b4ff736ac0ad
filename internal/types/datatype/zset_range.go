package datatype

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func zsetRangeCommands() []command.Command {
	const read = command.ReadOnly
	reads := command.Key(1, command.RO|command.Access)
	return []command.Command{
		{Name: "zrange", Run: zrange, Arity: -4, Flags: read, Keys: reads},
		{Name: "zrevrange", Run: zrevrange, Arity: -4, Flags: read, Keys: reads},
		{Name: "zrangebyscore", Run: zrangebyscore, Arity: -4, Flags: read, Keys: reads},
		{Name: "zrevrangebyscore", Run: zrevrangebyscore, Arity: -4, Flags: read, Keys: reads},
		{Name: "zrangebylex", Run: zrangebylex, Arity: -4, Flags: read, Keys: reads},
		{Name: "zrevrangebylex", Run: zrevrangebylex, Arity: -4, Flags: read, Keys: reads},
		{
			Name: "zrangestore", Run: zrangestore, Arity: -5, Flags: command.Write | command.DenyOOM,
			Keys: slices.Concat(command.Key(1, command.OW|command.Update), command.Key(2, command.RO|command.Access)),
		},
	}
}

// A rangeQuery is the arguments of ZRANGE after the key.
type rangeQuery struct {
	// These two follow from the name of the command.
	oldForm bool // the name fixes kind and reverse, as in ZREVRANGEBYSCORE
	store   bool

	kind                intervalKind
	reverse, withScores bool
	offset, count       int64 // LIMIT; a negative count means no limit
	interval            interval
}

const noLimit = -1

func (q *rangeQuery) parse(args [][]byte) (err error) {
	if err = q.parseOptions(args[2:]); err != nil {
		return err
	}
	low, high := args[0], args[1]
	switch {
	case q.kind == byRank && q.count != noLimit:
		return resp.Error("ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX")
	case q.kind == byLex && q.withScores:
		return resp.Error("ERR syntax error, WITHSCORES not supported in combination with BYLEX")
	case q.kind != byRank && q.reverse:
		low, high = high, low
	}
	q.interval, err = parseInterval(q.kind, low, high)
	return err
}

func (q *rangeQuery) parseOptions(args [][]byte) (err error) {
	for q.count = noLimit; len(args) > 0 && err == nil; args = args[1:] {
		switch option := args[0]; {
		case command.Is(option, "withscores") && !q.store:
			q.withScores = true
		case command.Is(option, "limit") && len(args) > 2:
			q.offset, err = command.Int(args[1])
			if err == nil {
				q.count, err = command.Int(args[2])
			}
			args = args[2:]
		case q.oldForm:
			err = command.ErrSyntax
		case command.Is(option, "rev") && !q.reverse:
			q.reverse = true
		case command.Is(option, "byscore") && q.kind == byRank:
			q.kind = byScore
		case command.Is(option, "bylex") && q.kind == byRank:
			q.kind = byLex
		default:
			err = command.ErrSyntax
		}
	}
	return err
}

// within returns the ranks that the query selects. Indexes and LIMIT count from
// the top in a reverse query. An offset costs nothing, since it only moves ranks.
func (q *rangeQuery) within(zset object.ZSetView) object.Ranks {
	ranks := q.interval.within(zset)
	if q.kind == byRank {
		if q.reverse {
			return object.Ranks{Start: zset.Len() - ranks.End, End: zset.Len() - ranks.Start}
		}
		return ranks
	}
	if q.offset < 0 || q.offset >= int64(ranks.Len()) {
		return object.Ranks{}
	}
	n := ranks.Len() - int(q.offset)
	if q.count >= 0 {
		n = int(min(q.count, int64(n)))
	}
	return sliceRanks(ranks, int(q.offset), n, q.reverse)
}

// sliceRanks returns n of the ranks, after skipping some at the bottom, or at
// the top if reverse is set.
func sliceRanks(r object.Ranks, skip, n int, reverse bool) object.Ranks {
	if reverse {
		return object.Ranks{Start: r.End - skip - n, End: r.End - skip}
	}
	return object.Ranks{Start: r.Start + skip, End: r.Start + skip + n}
}

func zrange(c *command.Call) error { return zrangeGeneric(c, rangeQuery{}) }

func zrevrange(c *command.Call) error        { return zrangeOldForm(c, byRank, true) }
func zrangebyscore(c *command.Call) error    { return zrangeOldForm(c, byScore, false) }
func zrevrangebyscore(c *command.Call) error { return zrangeOldForm(c, byScore, true) }
func zrangebylex(c *command.Call) error      { return zrangeOldForm(c, byLex, false) }
func zrevrangebylex(c *command.Call) error   { return zrangeOldForm(c, byLex, true) }

func zrangeOldForm(c *command.Call, kind intervalKind, reverse bool) error {
	return zrangeGeneric(c, rangeQuery{oldForm: true, kind: kind, reverse: reverse})
}

// parseAndRead takes a key and the range that follows it, and returns the key's sorted set.
// As in Redis, a bad range is reported before a key of the wrong type.
func (q *rangeQuery) parseAndRead(db *keyspace.DB, args [][]byte) (object.ZSetView, error) {
	if err := q.parse(args[1:]); err != nil {
		return object.ZSetView{}, err
	}
	return db.ReadZSet(args[0])
}

func zrangeGeneric(c *command.Call, q rangeQuery) error {
	zset, err := q.parseAndRead(c.DB, c.Args[1:])
	if err != nil {
		return err
	}
	ranks := q.within(zset)
	if q.withScores {
		shape := scoredShape(c)
		shape.replyLength(c, ranks.Len())
		for member, score := range zset.Range(ranks, q.reverse) {
			shape.replyPair(c, member, score)
		}
		return nil
	}
	c.Reply.Array(ranks.Len())
	for member := range zset.Members(ranks, q.reverse) {
		c.Reply.Bulk(member)
	}
	return nil
}

func zrangestore(c *command.Call) error {
	q := rangeQuery{store: true}
	source, err := q.parseAndRead(c.DB, c.Args[2:])
	if err != nil {
		return err
	}
	ranks := q.within(source)
	return storeZSet(c, c.Args[1], func(result object.ZSet) {
		// Redis chooses the result's encoding in advance only for a range of ranks.
		// Clients can see that: a score of -0 loses its sign if it is stored while the
		// result is still small.
		if q.kind == byRank {
			result.Reserve(ranks.Len())
		}
		for member, score := range source.Range(ranks, q.reverse) {
			result.Insert(member, score)
		}
	})
}

// storeZSet replaces the value at key with a new sorted set. The set is filled
// before it is stored, because the key may also be a source.
func storeZSet(c *command.Call, key []byte, fill func(object.ZSet)) error {
	store := c.Keyspace().Store()
	result := store.ZSet(store.NewCollection(object.TypeZSet, key, object.Never))
	fill(result)
	return c.StoreResult(1, result.Object(), notify.ZSet, c.Command.Name)
}

// A pairShape is a way to reply members with their scores.
type pairShape bool

const (
	flatPairs   pairShape = false // [member score member score]
	nestedPairs pairShape = true  // [[member score] [member score]]
)

// scoredShape returns the shape that WITHSCORES has in the client's protocol.
func scoredShape(c *command.Call) pairShape { return c.Reply.Version == resp.RESP3 }

func (s pairShape) replyLength(c *command.Call, pairs int) {
	if s == flatPairs {
		pairs *= 2
	}
	c.Reply.Array(pairs)
}

func (s pairShape) replyPair(c *command.Call, member []byte, score float64) {
	if s == nestedPairs {
		c.Reply.Array(2)
	}
	c.Reply.Bulk(member)
	c.Reply.Double(score)
}

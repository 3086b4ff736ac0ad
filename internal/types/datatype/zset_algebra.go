package datatype

import (
	"slices"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func zsetAlgebraCommands() []command.Command {
	const read, grow = command.ReadOnly, command.Write | command.DenyOOM
	sources := command.CountedKeys(1, command.RO|command.Access)
	into := slices.Concat(command.Key(1, command.OW|command.Update), command.CountedKeys(2, command.RO|command.Access))
	return []command.Command{
		{Name: "zunion", Run: zunion, Arity: -3, Flags: read, Keys: sources},
		{Name: "zinter", Run: zinter, Arity: -3, Flags: read, Keys: sources},
		{Name: "zdiff", Run: zdiff, Arity: -3, Flags: read, Keys: sources},
		{Name: "zintercard", Run: zintercard, Arity: -3, Flags: read, Keys: sources},
		{Name: "zunionstore", Run: zunionstore, Arity: -4, Flags: grow, Keys: into},
		{Name: "zinterstore", Run: zinterstore, Arity: -4, Flags: grow, Keys: into},
		{Name: "zdiffstore", Run: zdiffstore, Arity: -4, Flags: grow, Keys: into},
	}
}

// algebraOptions are the options that a command allows.
type algebraOptions uint8

const (
	allowWeights algebraOptions = 1 << iota // and AGGREGATE
	allowWithScores
	allowLimit
)

// An algebraQuery is the arguments from numkeys on, with the keys looked up.
type algebraQuery struct {
	store      *object.Store
	operands   []operand
	aggregate  func(a, b float64) float64
	counts     bool // AGGREGATE COUNT: every member counts as having the score 1
	namesCount bool // COUNT was given, even if a later AGGREGATE overrode it
	withScores bool
	limit      int // 0 means no limit
}

// readAlgebraQuery looks up the keys before it parses the options, as Redis does.
func readAlgebraQuery(c *command.Call, args [][]byte, allowed algebraOptions) (*algebraQuery, error) {
	n, err := command.Int(args[0])
	args = args[1:]
	switch {
	case err != nil:
		return nil, err
	case n < 1:
		return nil, resp.Errorf("ERR at least 1 input key is needed for '%s' command", c.Command.Name)
	case n > int64(len(args)):
		return nil, command.ErrSyntax
	}
	q := &algebraQuery{store: c.Keyspace().Store(), operands: make([]operand, n), aggregate: sumScores}
	for i, key := range args[:n] {
		c.DB.PrefetchAhead(args[:n], i)
		q.operands[i], err = newOperand(q.store, c.DB.Read(key))
		if err != nil {
			return nil, err
		}
	}
	for options := args[n:]; len(options) > 0 && err == nil; {
		var taken int
		taken, err = q.parseOption(options[0], options[1:], allowed)
		options = options[1+taken:]
	}
	for i := range q.operands {
		q.operands[i].ignoresScores = q.counts
	}
	return q, err
}

// parseOption returns how many of the arguments after an option belong to it.
func (q *algebraQuery) parseOption(option []byte, rest [][]byte, allowed algebraOptions) (taken int, err error) {
	switch {
	case allowed&allowWeights != 0 && command.Is(option, "weights") && len(rest) >= len(q.operands):
		return len(q.operands), q.parseWeights(rest)
	case allowed&allowWeights != 0 && command.Is(option, "aggregate") && len(rest) > 0:
		return 1, q.parseAggregate(rest[0])
	case allowed&allowWithScores != 0 && command.Is(option, "withscores"):
		q.withScores = true
		return 0, nil
	case allowed&allowLimit != 0 && command.Is(option, "limit") && len(rest) > 0:
		q.limit, err = command.IntAtLeast(rest[0], 0, errNegativeLimit)
		return 1, err
	default:
		return 0, command.ErrSyntax
	}
}

func (q *algebraQuery) parseWeights(args [][]byte) error {
	for i := range q.operands {
		weight, ok := number.ParseFloat(args[i])
		if !ok {
			return resp.Error("ERR weight value is not a float")
		}
		q.operands[i].weight = weight
	}
	return nil
}

func (q *algebraQuery) parseAggregate(arg []byte) error {
	q.counts = command.Is(arg, "count")
	q.namesCount = q.namesCount || q.counts
	switch {
	case command.Is(arg, "sum") || q.counts:
		q.aggregate = sumScores
	case command.Is(arg, "min"):
		q.aggregate = lowerScore
	case command.Is(arg, "max"):
		q.aggregate = higherScore
	default:
		return command.ErrSyntax
	}
	return nil
}

func zunion(c *command.Call) error { return replyZSetOperation(c, uniteZSets, allowWeights) }
func zinter(c *command.Call) error { return replyZSetOperation(c, intersectZSets, allowWeights) }
func zdiff(c *command.Call) error  { return replyZSetOperation(c, subtractZSets, 0) }

func zunionstore(c *command.Call) error { return storeZSetOperation(c, uniteZSets, allowWeights) }
func zinterstore(c *command.Call) error { return storeZSetOperation(c, intersectZSets, allowWeights) }
func zdiffstore(c *command.Call) error  { return storeZSetOperation(c, subtractZSets, 0) }

func replyZSetOperation(c *command.Call, operate zsetOperation, allowed algebraOptions) error {
	q, err := readAlgebraQuery(c, c.Args[1:], allowed|allowWithScores)
	if err != nil {
		return err
	}
	result := operate.sorted(q)
	if q.withScores {
		shape := scoredShape(c)
		shape.replyLength(c, len(result))
		for _, m := range result {
			shape.replyPair(c, m.Member, m.Score)
		}
		return nil
	}
	c.Reply.Array(len(result))
	for _, m := range result {
		c.Reply.Bulk(m.Member)
	}
	return nil
}

func storeZSetOperation(c *command.Call, operate zsetOperation, allowed algebraOptions) error {
	q, err := readAlgebraQuery(c, c.Args[2:], allowed)
	if err != nil {
		return err
	}
	key := c.Args[1]
	err = storeZSet(c, key, func(result object.ZSet) { result.Fill(operate.sorted(q)) })
	if q.namesCount {
		PropagateZSet(c, key)
	}
	return err
}

// PropagateZSet propagates the sorted set that a command has just stored at a key, in
// place of the command. It is for an option that a replica may not know.
func PropagateZSet(c *command.Call, key []byte) {
	const maxPerZADD = 1024
	if !c.Propagating() {
		return
	}
	c.PropagateAs("DEL", key)
	zset := c.Keyspace().Store().ZSetView(c.DB.Peek(key))
	args, left := [][]byte{key}, zset.Len()
	for member, score := range zset.All() {
		args, left = append(args, number.AppendFloat(nil, score), member), left-1
		if len(args) > 2*maxPerZADD || left == 0 {
			c.PropagateAs("ZADD", args...)
			args = args[:1]
		}
	}
}

func zintercard(c *command.Call) error {
	q, err := readAlgebraQuery(c, c.Args[1:], allowLimit)
	if err != nil {
		return err
	}
	n := 0
	for range q.common {
		n++
		if n == q.limit {
			break
		}
	}
	return c.Reply.Int(n)
}

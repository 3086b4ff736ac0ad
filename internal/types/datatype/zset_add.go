package datatype

import (
	"math"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func zsetAddCommands() []command.Command {
	const growFast, updates = command.Write | command.DenyOOM | command.Fast, command.RW | command.Update
	return []command.Command{
		{Name: "zadd", Run: zadd, Arity: -4, Flags: growFast, Keys: command.Key(1, updates), Members: command.AfterScores},
		{
			Name: "zincrby", Run: zincrby, Arity: 4, Flags: growFast,
			Keys: command.Key(1, updates|command.Access), Members: command.AfterScores,
		},
	}
}

type zaddOptions struct {
	condition
	ch, incr bool
}

// take sets the option that arg names, and reports whether it names one.
func (o *zaddOptions) take(arg []byte) bool {
	switch {
	case command.Is(arg, "ch"):
		o.ch = true
	case command.Is(arg, "incr"):
		o.incr = true
	default:
		return o.condition.take(arg)
	}
	return true
}

// parse reads the options, and appends the pairs of score and member after them.
func (o *zaddOptions) parse(pairs []object.Scored, args [][]byte) ([]object.Scored, error) {
	for len(args) > 0 && o.take(args[0]) {
		args = args[1:]
	}
	switch {
	case len(args) == 0 || len(args)%2 != 0:
		return nil, command.ErrSyntax
	case o.nx && o.xx:
		return nil, resp.Error("ERR XX and NX options at the same time are not compatible")
	case o.gt && o.lt || o.nx && (o.gt || o.lt):
		return nil, resp.Error("ERR GT, LT, and/or NX options at the same time are not compatible")
	case o.incr && len(args) > 2:
		return nil, resp.Error("ERR INCR option supports a single increment-element pair")
	}
	for ; len(args) > 0; args = args[2:] {
		score, err := command.Float(args[0])
		if err != nil {
			return nil, err
		}
		pairs = append(pairs, object.Scored{Member: args[1], Score: score})
	}
	return pairs, nil
}

func zadd(c *command.Call) error    { return zaddGeneric(c, zaddOptions{}) }
func zincrby(c *command.Call) error { return zaddGeneric(c, zaddOptions{incr: true}) }

// zaddGeneric parses all scores before it adds any, so a bad one changes nothing.
func zaddGeneric(c *command.Call, opts zaddOptions) error {
	var storage [8]object.Scored
	pairs, err := opts.parse(storage[:0], c.Args[2:])
	if err != nil {
		return err
	}
	var zset object.ZSet
	if opts.xx {
		zset, err = c.DB.EditZSet(c.Args[1])
	} else {
		zset, err = c.DB.WriteZSet(c.Args[1])
	}
	if err != nil {
		return err
	}
	if len(pairs) > 1 && zset.Exists() && c.Config().Dialect.ZAddReservesRoom {
		zset.Reserve(len(pairs))
	}
	if opts.incr {
		return incrementScore(c, zset, pairs[0], opts)
	}
	return setScores(c, zset, pairs, opts)
}

func setScores(c *command.Call, zset object.ZSet, pairs []object.Scored, opts zaddOptions) error {
	before, changed := zset.Len(), 0
	for _, pair := range pairs {
		old, exists := zset.Find(pair.Member)
		if opts.allow(old.Score, exists, pair.Score) && setScore(zset, pair, old, exists) {
			changed++
		}
	}
	added := zset.Len() - before
	if changed > 0 {
		c.ChangedMany(changed, c.Args[1], notify.ZSet, "zadd")
	}
	if opts.ch {
		return c.Reply.Int(changed)
	}
	return c.Reply.Int(added)
}

// incrementScore replies the new score, or null if an option forbids it.
func incrementScore(c *command.Call, zset object.ZSet, pair object.Scored, opts zaddOptions) error {
	old, exists := zset.Find(pair.Member)
	if exists {
		pair.Score += old.Score
	}
	if !opts.allow(old.Score, exists, pair.Score) {
		return c.Reply.Null()
	}
	if math.IsNaN(pair.Score) {
		return resp.Error("ERR resulting score is not a number (NaN)")
	}
	if setScore(zset, pair, old, exists) {
		c.Changed(c.Args[1], notify.ZSet, "zincr")
	}
	return c.Reply.Double(pair.Score)
}

// allow reports whether a member, which has the old score if it exists, may get
// the new one. GT and LT accept NaN, so that the caller reports it as an error.
func (o *zaddOptions) allow(old float64, exists bool, score float64) bool {
	if !exists {
		return !o.xx
	}
	refused := o.nx || o.gt && score <= old || o.lt && score >= old
	return !refused
}

// setScore adds a member or changes its score, and reports whether anything changed.
func setScore(zset object.ZSet, pair object.Scored, old object.Place, exists bool) bool {
	switch {
	case !exists:
		zset.Insert(pair.Member, pair.Score)
	case pair.Score != old.Score:
		zset.UpdateAt(old, pair.Member, pair.Score)
	default:
		return false
	}
	return true
}

package datatype

import (
	"math"
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func stringSetCommands() []command.Command {
	const grow, growFast = command.Write | command.DenyOOM, command.Write | command.DenyOOM | command.Fast
	const swaps = command.RW | command.Access | command.Update
	const overwrites, inserts = command.OW | command.Update, command.OW | command.Insert
	return []command.Command{
		{Name: "set", Run: set, Arity: -3, Flags: grow, Keys: command.Key(1, swaps|command.VariableFlags), FindKeys: setKeys},
		{Name: "setnx", Run: setnx, Arity: 3, Flags: growFast, Keys: command.Key(1, inserts)},
		{Name: "setex", Run: setex, Arity: 4, Flags: grow, Keys: command.Key(1, overwrites)},
		{Name: "psetex", Run: psetex, Arity: 4, Flags: grow, Keys: command.Key(1, overwrites)},
		{Name: "getset", Run: getset, Arity: 3, Flags: growFast, Keys: command.Key(1, swaps)},
		{Name: "getex", Run: getex, Arity: -2, Flags: command.Write | command.Fast, Keys: command.Key(1, swaps)},
	}
}

// setKeys returns the key of SET with its flags. SET reads the old value only to
// compare it, or to reveal it under GET.
func setKeys(refs []command.KeyRef, args [][]byte) []command.KeyRef {
	flags := command.OW | command.Update
	for _, arg := range args[3:] {
		switch {
		case command.Is(arg, "get"):
			flags = command.RW | command.Access | command.Update
		case comparisonNamed(arg) != noComparison:
			flags = flags&^command.OW | command.RW
		}
	}
	return append(refs, command.KeyRef{Index: 1, Flags: flags})
}

// A lifetime is the option of SET and its kin that says when the key expires.
type lifetime struct {
	option string // "ex", "px", "exat", "pxat", "keepttl", "persist", or "" for none
	amount []byte
}

// parse parses a lifetime at the start of args, and returns the number of
// arguments that it used, or 0. An option may be repeated, but two different
// options cannot be combined.
func (l *lifetime) parse(args [][]byte, bareOption string) (taken int) {
	for _, option := range [...]string{"ex", "px", "exat", "pxat", bareOption} {
		switch {
		case !command.Is(args[0], option) || l.option != "" && l.option != option:
		case option == bareOption:
			l.option = option
			return 1
		case len(args) > 1:
			l.option, l.amount = option, args[1]
			return 2
		}
	}
	return 0
}

// expireAt returns a time in Unix milliseconds, object.Never or keyspace.KeepExpiry.
func (l lifetime) expireAt(c *command.Call) (int64, error) {
	switch l.option {
	case "", "persist":
		return object.Never, nil
	case "keepttl":
		return keyspace.KeepExpiry, nil
	}
	n, err := command.Int(l.amount)
	if err != nil {
		return 0, err
	}
	unit, base := int64(1), int64(0)
	if l.option == "ex" || l.option == "exat" {
		unit = 1000
	}
	if l.option == "ex" || l.option == "px" {
		base = c.DB.Now()
	}
	if n <= 0 || n > (math.MaxInt64-base)/unit {
		return 0, resp.Errorf("ERR invalid expire time in '%s' command", c.Command.Name)
	}
	return base + n*unit, nil
}

// A presence is the option NX or XX: the key must be missing, or must exist.
type presence struct{ nx, xx bool }

// take sets the option that arg names, and reports whether it names one that is allowed.
func (p *presence) take(arg []byte) bool {
	switch {
	case command.Is(arg, "nx") && !p.xx:
		p.nx = true
	case command.Is(arg, "xx") && !p.nx:
		p.xx = true
	default:
		return false
	}
	return true
}

func (p presence) holds(old *object.Object) bool {
	if old == nil {
		return !p.xx
	}
	return !p.nx
}

type setOptions struct {
	presence
	test valueTest
	get  bool
	lifetime
}

// parseOne parses the option at the start of args, and returns the number of
// arguments that it used, or 0. As in Redis, NX or XX may follow a comparison, but
// not come before one.
func (o *setOptions) parseOne(args [][]byte) (taken int) {
	isPresence := o.take(args[0])
	if isPresence {
		return 1
	}
	if command.Is(args[0], "get") {
		o.get = true
		return 1
	}
	named := comparisonNamed(args[0])
	if named == noComparison {
		return o.parse(args, "keepttl")
	}
	if len(args) < 2 || o.nx || o.xx || o.test.comparison != noComparison && o.test.comparison != named {
		return 0
	}
	o.test = valueTest{named, args[1]}
	return 2
}

// allow reports whether the key, whose object is old, may be set.
func (o *setOptions) allow(c *command.Call, old *object.Object) (bool, error) {
	switch {
	case o.test.comparison == noComparison:
		return o.holds(old), nil
	case old != nil && old.Type() != object.TypeString:
		return false, keyspace.ErrWrongType
	case !o.holds(old):
		return false, nil
	default:
		return o.test.passes(c.Keyspace().Store().StringView(old))
	}
}

// set is the book's setCommand.
func set(c *command.Call) error {
	var opts setOptions
	for args := c.Args[3:]; len(args) > 0; {
		taken := opts.parseOne(args)
		if taken == 0 {
			return command.ErrSyntax
		}
		args = args[taken:]
	}
	return setGeneric(c, c.Args[1], c.Args[2], &opts)
}

func setex(c *command.Call) error {
	return setGeneric(c, c.Args[1], c.Args[3], &setOptions{lifetime: lifetime{"ex", c.Args[2]}})
}

func psetex(c *command.Call) error {
	return setGeneric(c, c.Args[1], c.Args[3], &setOptions{lifetime: lifetime{"px", c.Args[2]}})
}

func getset(c *command.Call) error {
	return setGeneric(c, c.Args[1], c.Args[2], &setOptions{get: true})
}

func setGeneric(c *command.Call, key, value []byte, opts *setOptions) error {
	expireAt, err := opts.expireAt(c)
	if err != nil {
		return err
	}
	old := c.DB.Lookup(key)
	allowed, err := opts.allow(c, old)
	switch {
	case err != nil:
		return err
	case opts.get:
		err = get(c)
	case allowed:
		c.Reply.OK()
	default:
		c.Reply.Null()
	}
	if err != nil || !allowed {
		return err
	}

	if expireAt >= 0 && c.Config().Dialect.PastExpiryDeletesAtOnce && c.DB.IsDue(expireAt) {
		expireAtOnce(c, key)
		return nil
	}
	overwriteString(c, key, old, value, expireAt)
	c.Changed(key, notify.String, "set")
	if expireAt >= 0 {
		c.DB.Notify(key, notify.Generic, "expire")
	}
	if opts.needRewriting(c) {
		propagateSet(c, key, value, expireAt)
	}
	return nil
}

// needRewriting reports whether a SET with these options cannot be its own effect.
func (o *setOptions) needRewriting(c *command.Call) bool {
	switch {
	case o.get || o.test.comparison != noComparison:
		return true
	case o.option == "pxat":
		return o.nx || o.xx || !c.Config().Dialect.SetPXATPropagatesVerbatim
	default:
		return o.amount != nil
	}
}

// expireAtOnce stands for storing a value whose expiry time has passed.
func expireAtOnce(c *command.Call, key []byte) {
	deleteKey(c, key, c.Config().LazyFreeExpire)
	c.Keyspace().Stats.Expired++
}

// overwriteString is DB.SetString for a value that owes nothing to the old one.
func overwriteString(c *command.Call, key []byte, old *object.Object, value []byte, expireAt int64) {
	overwrite := keyspace.OverwriteOf(old, object.TypeString)
	c.DB.SetString(key, old, value, expireAt)
	c.DB.NotifyOverwrite(key, overwrite)
}

// propagateSet propagates a SET without a condition, which Redis 7.0 and Valkey
// understand too.
func propagateSet(c *command.Call, key, value []byte, expireAt int64) {
	switch expireAt {
	case object.Never:
		c.PropagateAs("SET", key, value)
	case keyspace.KeepExpiry:
		c.PropagateAs("SET", key, value, []byte("KEEPTTL"))
	default:
		var digits [20]byte
		c.PropagateAs("SET", key, value, []byte("PXAT"), strconv.AppendInt(digits[:0], expireAt, 10))
	}
}

func setnx(c *command.Call) error {
	key, value := c.Args[1], c.Args[2]
	if c.DB.Lookup(key) != nil {
		return c.Reply.Int(0)
	}
	c.DB.SetString(key, nil, value, object.Never)
	c.Changed(key, notify.String, "set")
	return c.Reply.Int(1)
}

// getex is GET, and then EXPIRE or PERSIST.
func getex(c *command.Call) error {
	key := c.Args[1]
	var life lifetime
	for args := c.Args[2:]; len(args) > 0; {
		taken := life.parse(args, "persist")
		if taken == 0 {
			return command.ErrSyntax
		}
		args = args[taken:]
	}
	s, err := c.DB.ReadString(key)
	if err != nil {
		return err
	}
	if !s.Exists() {
		return c.Reply.Null()
	}
	expireAt, err := life.expireAt(c)
	if err != nil {
		return err
	}
	c.Reply.Bulk(s.Bytes())
	switch o := s.Object(); {
	case expireAt != object.Never:
		expireKey(c, key, o, expireAt)
	case life.option == "persist" && o.Volatile():
		c.DB.SetExpire(o, object.Never)
		c.Changed(key, notify.Generic, "persist")
		c.PropagateAs("PERSIST", key)
	}
	return nil
}

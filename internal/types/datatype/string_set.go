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
		{
			Name: "mset", Run: mset, Arity: -3, Flags: grow, Keys: command.KeyRange(1, -1, 2, overwrites),
			Tips: "request_policy:multi_shard response_policy:all_succeeded",
		},
		{
			Name: "msetnx", Run: msetnx, Arity: -3, Flags: grow, Keys: command.KeyRange(1, -1, 2, inserts),
			Tips: "request_policy:multi_shard response_policy:agg_min",
		},
	}
}

// setKeys returns the key of SET with its flags. SET reads the old value only
// with the GET option.
func setKeys(refs []command.KeyRef, args [][]byte) []command.KeyRef {
	flags := command.OW | command.Update
	for _, arg := range args[3:] {
		if command.Is(arg, "get") {
			flags = command.RW | command.Access | command.Update
		}
	}
	return append(refs, command.KeyRef{Index: 1, Flags: flags})
}

// A lifetime is the option of SET and GETEX that says when the key expires.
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

type setOptions struct {
	nx, xx, get bool
	lifetime
}

// set is the book's setCommand.
func set(c *command.Call) error {
	var opts setOptions
	for args := c.Args[3:]; len(args) > 0; {
		taken := 1
		switch {
		case command.Is(args[0], "nx") && !opts.xx:
			opts.nx = true
		case command.Is(args[0], "xx") && !opts.nx:
			opts.xx = true
		case command.Is(args[0], "get"):
			opts.get = true
		default:
			taken = opts.parse(args, "keepttl")
			if taken == 0 {
				return command.ErrSyntax
			}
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
	if opts.get {
		if err := get(c); err != nil {
			return err
		}
	}
	old := c.DB.Lookup(key)
	if opts.nx && old != nil || opts.xx && old == nil {
		if opts.get {
			return nil
		}
		return c.Reply.Null()
	}

	c.DB.SetString(key, old, value, expireAt)
	c.Changed(key, notify.String, "set")
	switch {
	case expireAt >= 0:
		c.DB.Notify(key, notify.Generic, "expire")
		var digits [20]byte
		c.PropagateAs("SET", key, value, []byte("PXAT"), strconv.AppendInt(digits[:0], expireAt, 10))
	case opts.get && expireAt == keyspace.KeepExpiry:
		c.PropagateAs("SET", key, value, []byte("KEEPTTL"))
	case opts.get:
		c.PropagateAs("SET", key, value)
	}
	if opts.get {
		return nil
	}
	return c.Reply.OK()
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

func mset(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return c.Command.ArityError()
	}
	setPairs(c)
	return c.Reply.OK()
}

// msetnx sets all the keys, or none if one exists.
func msetnx(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return c.Command.ArityError()
	}
	for i := 1; i < len(c.Args); i += 2 {
		if c.DB.Lookup(c.Args[i]) != nil {
			return c.Reply.Int(0)
		}
	}
	setPairs(c)
	return c.Reply.Int(1)
}

func setPairs(c *command.Call) {
	for i := 1; i < len(c.Args); i += 2 {
		key, value := c.Args[i], c.Args[i+1]
		c.DB.SetString(key, c.DB.Lookup(key), value, object.Never)
		c.Changed(key, notify.String, "set")
	}
}

package datatype

import (
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// HGETEX, HGETDEL and HSETEX are to fields what GETEX, GETDEL and SET are to keys.
func hashGetSetCommands() []command.Command {
	const writeFast = command.Write | command.Fast
	return []command.Command{
		{Name: "hgetex", Run: hgetex, Arity: -5, Flags: writeFast, Keys: command.Key(1, command.RW|command.Access|command.Update)},
		{Name: "hgetdel", Run: hgetdel, Arity: -5, Flags: writeFast, Keys: command.Key(1, command.RW|command.Access|command.Delete)},
		{Name: "hsetex", Run: hsetex, Arity: -6, Flags: writeFast | command.DenyOOM, Keys: command.Key(1, command.RW|command.Update)},
	}
}

func hgetex(c *command.Call) error {
	var expiry fieldExpiryOption
	fields, err := fieldSyntax{
		width: 1, minAfter: 1, badCount: errFieldsCount,
		noCount: resp.Error("ERR wrong number of arguments for 'hgetex' command"),
		option:  func(args [][]byte) (int, error) { return expiry.take(c, args, "persist") },
	}.parse(c.Args[2:])
	if err != nil {
		return wrongTypeOr(c, err)
	}
	if expiry == (fieldExpiryOption{}) {
		return getAndChange(c, fields, nil)
	}
	return getAndChange(c, fields, newExpiryChange(c, expiry.when))
}

func hgetdel(c *command.Call) error {
	fields, err := parseTrailingFields(c.Args[2:])
	if err != nil {
		return wrongTypeOr(c, err)
	}
	return getAndChange(c, fields, &expiryChange{c: c, deletes: true})
}

// getAndChange replies the values of the fields and, unless change is nil, changes each
// that exists.
func getAndChange(c *command.Call, fields [][]byte, change *expiryChange) error {
	hash, err := c.DB.EditHash(c.Args[1], keyspace.Names(fields...))
	if err != nil {
		return err
	}
	c.Reply.Array(len(fields))
	for _, field := range fields {
		value, ok := hash.Get(field)
		c.Reply.BulkOrNull(value, ok)
		if ok && change != nil {
			change.apply(hash, field)
		}
	}
	if change != nil {
		change.announce()
	}
	return nil
}

// hsetexOptions are the options of HSETEX. NX and XX, which ask about the key, are Valkey's.
type hsetexOptions struct {
	expiry   fieldExpiryOption
	key      condition
	fnx, fxx bool // none of the fields may exist; all must
}

func (o *hsetexOptions) take(c *command.Call, args [][]byte) (used int, err error) {
	switch arg := args[0]; {
	case command.Is(arg, "fnx"), command.Is(arg, "fxx"):
		if o.fnx || o.fxx {
			return 0, resp.Error("ERR Only one of FXX or FNX arguments can be specified")
		}
		o.fnx, o.fxx = command.Is(arg, "fnx"), command.Is(arg, "fxx")
	case command.Is(arg, "nx"), command.Is(arg, "xx"):
		o.key.take(arg)
		if o.key.nx && o.key.xx {
			return 0, command.ErrSyntax
		}
	default:
		return o.expiry.take(c, args, "keepttl")
	}
	return 1, nil
}

func (o *hsetexOptions) allow(hash object.Hash, fields keyspace.Fields) bool {
	if o.key.nx && hash.Exists() || o.key.xx && !hash.Exists() {
		return false
	}
	for field := range fields.All() {
		if o.fnx && hash.Has(field) || o.fxx && !hash.Has(field) {
			return false
		}
	}
	return true
}

func hsetex(c *command.Call) error {
	var opts hsetexOptions
	pairs, err := fieldSyntax{
		width: 2, minAfter: 1, badCount: errFieldsCount,
		noCount: resp.Error("ERR wrong number of arguments for 'hsetex' command"),
		option:  func(args [][]byte) (int, error) { return opts.take(c, args) },
	}.parse(c.Args[2:])
	if err != nil {
		return err
	}
	key, fields := c.Args[1], keyspace.Pairs(pairs)
	hash, err := c.DB.EditHash(key, fields)
	if err != nil {
		return err
	}
	if !opts.allow(hash, fields) {
		return c.Reply.Int(0)
	}
	if !hash.Exists() {
		hash, _ = c.DB.WriteHash(key, fields)
	}
	for pair := range slices.Chunk(pairs, 2) {
		if opts.expiry == (fieldExpiryOption{}) {
			hash.Set(pair[0], pair[1])
		} else {
			hash.Update(pair[0], pair[1])
		}
	}
	c.DB.FieldsChanged(key, "hset", fields)
	finishHSETEX(c, hash, pairs, opts.expiry)
	return c.Reply.Int(1)
}

// finishHSETEX sets the expiry time, and propagates the command without its conditions.
func finishHSETEX(c *command.Call, hash object.Hash, pairs [][]byte, expiry fieldExpiryOption) {
	key, fields := c.Args[1], keyspace.Pairs(pairs)
	switch {
	case expiry.ownWord:
		propagateWithFields(c, "HSETEX", fields.Len(), pairs, []byte("KEEPTTL"))
	case expiry.when == 0:
		c.PropagateAs("HSET", slices.Concat(c.Args[1:2], pairs)...)
	case c.DB.IsDue(expiry.when):
		change := newExpiryChange(c, expiry.when)
		for field := range fields.All() {
			change.apply(hash, field)
		}
		change.announce()
	default:
		for field := range fields.All() {
			hash.SetExpiry(field, expiry.when)
		}
		c.DB.Notify(key, notify.Hash, "hexpire")
		c.DB.NotifyFields(key, "hexpire", fields)
		propagateWithFields(c, "HSETEX", fields.Len(), pairs, []byte("PXAT"), strconv.AppendInt(nil, expiry.when, 10))
	}
}

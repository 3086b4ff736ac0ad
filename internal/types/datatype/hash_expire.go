package datatype

import (
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// The commands for the expiry times of a hash's fields came with Redis 7.4. They reply
// with one number for each field.
const (
	noSuchField    = -2
	noExpiry       = -1
	conditionFails = 0
	expiryChanged  = 1
	fieldDeleted   = 2
)

func hashExpireCommands() []command.Command {
	const writeFast, readFast, varies = command.Write | command.Fast, command.ReadOnly | command.Fast, "nondeterministic_output"
	updated, read := command.Key(1, command.RW|command.Update), command.Key(1, command.RO|command.Access)
	return []command.Command{
		{Name: "hexpire", Run: hexpire, Arity: -6, Flags: writeFast, Keys: updated},
		{Name: "hpexpire", Run: hpexpire, Arity: -6, Flags: writeFast, Keys: updated},
		{Name: "hexpireat", Run: hexpireat, Arity: -6, Flags: writeFast, Keys: updated},
		{Name: "hpexpireat", Run: hpexpireat, Arity: -6, Flags: writeFast, Keys: updated},
		{Name: "hpersist", Run: hpersist, Arity: -5, Flags: writeFast, Keys: updated},
		{Name: "httl", Run: httl, Arity: -5, Flags: readFast, Keys: read, Tips: varies},
		{Name: "hpttl", Run: hpttl, Arity: -5, Flags: readFast, Keys: read, Tips: varies},
		{Name: "hexpiretime", Run: hexpiretime, Arity: -5, Flags: readFast, Keys: read},
		{Name: "hpexpiretime", Run: hpexpiretime, Arity: -5, Flags: readFast, Keys: read},
	}
}

func hexpire(c *command.Call) error    { return hexpireGeneric(c, c.DB.Now(), inSeconds) }
func hpexpire(c *command.Call) error   { return hexpireGeneric(c, c.DB.Now(), inMilliseconds) }
func hexpireat(c *command.Call) error  { return hexpireGeneric(c, unixEpoch, inSeconds) }
func hpexpireat(c *command.Call) error { return hexpireGeneric(c, unixEpoch, inMilliseconds) }

func hexpireGeneric(c *command.Call, base, unit int64) error {
	when, err := parseFieldTime(c, c.Args[2], base, unit)
	if err != nil {
		return wrongTypeOr(c, err)
	}
	condition, fields, err := parseConditionAndFields(c.Args[3:])
	if err != nil {
		return wrongTypeOr(c, err)
	}
	hash, err := c.DB.EditHash(c.Args[1], keyspace.Names(fields...))
	if err != nil {
		return err
	}
	change := newExpiryChange(c, when)
	c.Reply.Array(len(fields))
	for _, field := range fields {
		switch old := hash.Expiry(field); {
		case !hash.Has(field):
			c.Reply.Int(noSuchField)
		case !condition.holds(old != 0, old, when):
			c.Reply.Int(conditionFails)
		default:
			c.Reply.Int(change.apply(hash, field))
		}
	}
	change.announce()
	return nil
}

func parseConditionAndFields(args [][]byte) (e expireCondition, fields [][]byte, err error) {
	fields, err = fieldSyntax{
		width: 1, minAfter: 2,
		noCount:  resp.Error("ERR FIELDS requires at least numfields and one field argument"),
		badCount: resp.Error("ERR Parameter `numFields` should be greater than 0"),
		option: func(args [][]byte) (used int, err error) {
			known := e.take(args[0])
			if !known {
				return 0, nil
			}
			return 1, nil
		},
	}.parse(args)
	allowed := []condition{{}, {nx: true}, {xx: true}, {gt: true}, {lt: true}}
	if err == nil && !slices.Contains(allowed, e.condition) {
		err = resp.Error("ERR Multiple condition flags specified")
	}
	return e, fields, err
}

func hpersist(c *command.Call) error {
	fields, err := parseTrailingFields(c.Args[2:])
	if err != nil {
		return wrongTypeOr(c, err)
	}
	hash, err := c.DB.EditHash(c.Args[1], keyspace.Names(fields...))
	if err != nil {
		return err
	}
	change := newExpiryChange(c, 0)
	c.Reply.Array(len(fields))
	for _, field := range fields {
		if hash.Has(field) {
			c.Reply.Int(change.apply(hash, field))
		} else {
			c.Reply.Int(noSuchField)
		}
	}
	change.announce()
	return nil
}

// An expiryChange gives some fields one expiry time, or with 0 takes theirs away. If that
// time has passed, it deletes them. It is propagated as HPEXPIREAT, HPERSIST or HDEL, for
// just the fields that have changed.
type expiryChange struct {
	c       *command.Call
	when    int64
	deletes bool
	changed [][]byte
}

func newExpiryChange(c *command.Call, when int64) *expiryChange {
	return &expiryChange{c: c, when: when, deletes: when != 0 && c.DB.IsDue(when)}
}

// apply changes a field that the hash has, and returns the reply for it.
func (x *expiryChange) apply(hash object.Hash, field []byte) int {
	if !x.deletes && x.when == 0 && hash.Expiry(field) == 0 {
		return noExpiry
	}
	x.changed = append(x.changed, field)
	if x.deletes {
		hash.Delete(field)
		return fieldDeleted
	}
	hash.SetExpiry(field, x.when)
	return expiryChanged
}

func (x *expiryChange) announce() {
	c, key := x.c, x.c.Args[1]
	switch fields := keyspace.Names(x.changed...); {
	case len(x.changed) == 0:
	case x.deletes:
		c.DB.FieldsChanged(key, "hdel", fields)
		propagateHDEL(c, x.changed)
	case x.when == 0:
		c.DB.FieldsChanged(key, "hpersist", fields)
		propagateWithFields(c, "HPERSIST", len(x.changed), x.changed)
	default:
		c.DB.FieldsChanged(key, "hexpire", fields)
		propagateWithFields(c, "HPEXPIREAT", len(x.changed), x.changed, strconv.AppendInt(nil, x.when, 10))
	}
}

func propagateHDEL(c *command.Call, fields [][]byte) {
	if c.Propagating() {
		c.PropagateAs("HDEL", slices.Concat(c.Args[1:2], fields)...)
	}
}

// propagateWithFields propagates: name key options… FIELDS count list…
func propagateWithFields(c *command.Call, name string, count int, list [][]byte, options ...[]byte) {
	if c.Propagating() {
		header := [][]byte{[]byte("FIELDS"), strconv.AppendInt(nil, int64(count), 10)}
		c.PropagateAs(name, slices.Concat(c.Args[1:2], options, header, list)...)
	}
}

func httl(c *command.Call) error         { return httlGeneric(c, c.DB.Now(), inSeconds) }
func hpttl(c *command.Call) error        { return httlGeneric(c, c.DB.Now(), inMilliseconds) }
func hexpiretime(c *command.Call) error  { return httlGeneric(c, unixEpoch, inSeconds) }
func hpexpiretime(c *command.Call) error { return httlGeneric(c, unixEpoch, inMilliseconds) }

func httlGeneric(c *command.Call, base, unit int64) error {
	hash, err := c.DB.ReadHash(c.Args[1])
	if err != nil {
		return err
	}
	fields, err := parseTrailingFields(c.Args[2:])
	if err != nil {
		return err
	}
	c.Reply.Array(len(fields))
	for _, field := range fields {
		switch when := hash.Expiry(field); {
		case !hash.Has(field):
			c.Reply.Int(noSuchField)
		case when == 0:
			c.Reply.Int(noExpiry)
		default:
			c.Reply.Int64((max(when-base, 0) + unit - 1) / unit) // rounded up, unlike a key's
		}
	}
	return nil
}

package datatype

import (
	"math"
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func expireCommands() []command.Command {
	const writeFast, readFast = command.Write | command.Fast, command.ReadOnly | command.Fast
	updated, read := command.Key(1, command.RW|command.Update), command.Key(1, command.RO|command.Access)
	return []command.Command{
		{Name: "expire", Run: expire, Arity: -3, Flags: writeFast, Keys: updated},
		{Name: "pexpire", Run: pexpire, Arity: -3, Flags: writeFast, Keys: updated},
		{Name: "expireat", Run: expireat, Arity: -3, Flags: writeFast, Keys: updated},
		{Name: "pexpireat", Run: pexpireat, Arity: -3, Flags: writeFast, Keys: updated},
		{Name: "persist", Run: persist, Arity: 2, Flags: writeFast, Keys: updated},
		{Name: "ttl", Run: ttl, Arity: 2, Flags: readFast, Keys: read, Tips: "nondeterministic_output"},
		{Name: "pttl", Run: pttl, Arity: 2, Flags: readFast, Keys: read, Tips: "nondeterministic_output"},
		{Name: "expiretime", Run: expiretime, Arity: 2, Flags: readFast, Keys: read},
		{Name: "pexpiretime", Run: pexpiretime, Arity: 2, Flags: readFast, Keys: read},
	}
}

// The expiry commands differ only in the moment that they count from, and in
// their unit. The units are given here in milliseconds.
const (
	unixEpoch      = 0
	inSeconds      = 1000
	inMilliseconds = 1
)

func expire(c *command.Call) error    { return expireGeneric(c, c.DB.Now(), inSeconds) }
func pexpire(c *command.Call) error   { return expireGeneric(c, c.DB.Now(), inMilliseconds) }
func expireat(c *command.Call) error  { return expireGeneric(c, unixEpoch, inSeconds) }
func pexpireat(c *command.Call) error { return expireGeneric(c, unixEpoch, inMilliseconds) }

// expireGeneric is the book's expireGenericCommand, which serves EXPIRE, PEXPIRE,
// EXPIREAT and PEXPIREAT.
func expireGeneric(c *command.Call, base, unit int64) error {
	key := c.Args[1]
	condition, err := parseExpireCondition(c.Args[3:])
	if err != nil {
		return err
	}
	n, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if n < math.MinInt64/unit || n > (math.MaxInt64-base)/unit {
		return resp.Errorf("ERR invalid expire time in '%s' command", c.Command.Name)
	}
	when := base + n*unit
	o := c.DB.Lookup(key)
	if o == nil || !condition.holds(o.Volatile(), o.ExpireAt(), when) {
		return c.Reply.Int(0)
	}
	expireKey(c, key, o, when)
	return c.Reply.Int(1)
}

// expireKey gives a key an expiry time, or deletes the key if that time has
// passed. Every command that sets an expiry time is propagated as PEXPIREAT or as
// that deletion.
func expireKey(c *command.Call, key []byte, o *object.Object, when int64) {
	if c.DB.IsDue(when) {
		deleteKey(c, key, c.Config().LazyFreeExpire)
		return
	}
	c.DB.SetExpire(o, max(when, 0))
	c.Changed(key, notify.Generic, "expire")
	var digits [20]byte
	c.PropagateAs("PEXPIREAT", key, strconv.AppendInt(digits[:0], when, 10))
}

// An expireCondition compares a new expiry time with the current one.
type expireCondition struct{ condition }

func parseExpireCondition(options [][]byte) (e expireCondition, err error) {
	for _, option := range options {
		known := e.take(option)
		if !known {
			return e, resp.Errorf("ERR Unsupported option %s", command.Quote(option, len(option)))
		}
	}
	switch {
	case e.nx && (e.xx || e.gt || e.lt):
		return e, resp.Error("ERR NX and XX, GT or LT options at the same time are not compatible")
	case e.gt && e.lt:
		return e, resp.Error("ERR GT and LT options at the same time are not compatible")
	}
	return e, nil
}

func (e expireCondition) holds(volatile bool, current, when int64) bool {
	switch {
	case !volatile: // no expiry time counts as expiring later than any time
		return !e.xx && !e.gt
	case e.gt:
		return when > current
	case e.lt:
		return when < current
	}
	return !e.nx
}

func persist(c *command.Call) error {
	key := c.Args[1]
	o := c.DB.Lookup(key)
	if o == nil || !o.Volatile() {
		return c.Reply.Int(0)
	}
	c.DB.SetExpire(o, object.Never)
	c.Changed(key, notify.Generic, "persist")
	return c.Reply.Int(1)
}

func ttl(c *command.Call) error         { return ttlGeneric(c, c.DB.Now(), inSeconds) }
func pttl(c *command.Call) error        { return ttlGeneric(c, c.DB.Now(), inMilliseconds) }
func expiretime(c *command.Call) error  { return ttlGeneric(c, unixEpoch, inSeconds) }
func pexpiretime(c *command.Call) error { return ttlGeneric(c, unixEpoch, inMilliseconds) }

func ttlGeneric(c *command.Call, base, unit int64) error {
	o := c.DB.ReadUntouched(c.Args[1])
	switch {
	case o == nil:
		return c.Reply.Int(-2)
	case !o.Volatile():
		return c.Reply.Int(-1)
	}
	left := max(o.ExpireAt()-base, 0)
	return c.Reply.Int64(left/unit + (left%unit+unit/2)/unit) // rounds to the nearest unit, without overflow
}

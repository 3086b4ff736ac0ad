package datatype

import (
	"math"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func stringCommands() []command.Command {
	const (
		read, readFast = command.ReadOnly, command.ReadOnly | command.Fast
		grow, growFast = command.Write | command.DenyOOM, command.Write | command.DenyOOM | command.Fast
	)
	reads := command.Key(1, command.RO|command.Access)
	updates := command.Key(1, command.RW|command.Access|command.Update)
	return []command.Command{
		{Name: "get", Run: get, Arity: 2, Flags: readFast, Keys: reads},
		{
			Name: "mget", Run: mget, Arity: -2, Flags: readFast,
			Keys: command.KeyRange(1, -1, 1, command.RO|command.Access), Tips: "request_policy:multi_shard",
		},
		{
			Name: "getdel", Run: getdel, Arity: 2, Flags: command.Write | command.Fast,
			Keys: command.Key(1, command.RW|command.Access|command.Delete),
		},
		{Name: "strlen", Run: strlen, Arity: 2, Flags: readFast, Keys: command.Key(1, command.RO)},
		{Name: "getrange", Run: getrange, Arity: 4, Flags: read, Keys: reads},
		{Name: "substr", Run: getrange, Arity: 4, Flags: read, Keys: reads},
		{Name: "setrange", Run: setrange, Arity: 4, Flags: grow, Keys: command.Key(1, command.RW|command.Update)},
		{Name: "append", Run: appendString, Arity: 3, Flags: growFast, Keys: command.Key(1, command.RW|command.Insert)},
		{Name: "incr", Run: incr, Arity: 2, Flags: growFast, Keys: updates},
		{Name: "decr", Run: decr, Arity: 2, Flags: growFast, Keys: updates},
		{Name: "incrby", Run: incrby, Arity: 3, Flags: growFast, Keys: updates},
		{Name: "decrby", Run: decrby, Arity: 3, Flags: growFast, Keys: updates},
		{Name: "incrbyfloat", Run: incrbyfloat, Arity: 3, Flags: growFast, Keys: updates},
	}
}

// get is the book's getCommand.
func get(c *command.Call) error {
	s, err := c.DB.ReadString(c.Args[1])
	if err != nil {
		return err
	}
	return c.ReplyValue(s.Bytes(), s.Exists())
}

// mget is MGET. It replies null for a key of another type, as for a missing key.
func mget(c *command.Call) error {
	keys := c.Args[1:]
	c.Reply.Array(len(keys))
	for i, key := range keys {
		c.DB.PrefetchAhead(keys, i)
		s, _ := c.DB.ReadString(key)
		c.Reply.BulkOrNull(s.Bytes(), s.Exists())
	}
	return nil
}

func getdel(c *command.Call) error {
	key := c.Args[1]
	s, err := c.DB.ReadString(key)
	if err != nil {
		return err
	}
	c.Reply.BulkOrNull(s.Bytes(), s.Exists())
	if s.Exists() {
		deleteKey(c, key, false)
	}
	return nil
}

func strlen(c *command.Call) error { return replyLen(c, c.DB.ReadString) }

// getrange takes inclusive offsets, of which negative ones count from the end.
func getrange(c *command.Call) error {
	start, end, err := command.TwoInts(c.Args[2], c.Args[3])
	if err != nil {
		return err
	}
	s, err := c.DB.ReadString(c.Args[1])
	if err != nil {
		return err
	}
	value := s.Bytes()
	from, to := ByteRange(start, end, int64(len(value)))
	return c.Reply.Bulk(value[from:to])
}

// ByteRange converts the inclusive offsets of GETRANGE into the bounds of a
// slice. Negative offsets count from the end. Unlike in a list, an end offset
// before the start of the string means its first byte.
func ByteRange(start, end, length int64) (from, to int64) {
	if start < 0 && end < 0 && start > end {
		return 0, 0
	}
	if start < 0 {
		start = max(length+start, 0)
	}
	if end < 0 {
		end = max(length+end, 0)
	}
	end = min(end, length-1)
	if start > end {
		return 0, 0
	}
	return start, end + 1
}

// CheckStringLength refuses to write n bytes at an offset if the string would
// then be too long.
func CheckStringLength(c *command.Call, offset int64, n int) error {
	if offset > int64(c.MaxStringLen()-n) {
		return resp.Error("ERR string exceeds maximum allowed size (proto-max-bulk-len)")
	}
	return nil
}

func setrange(c *command.Call) error {
	key, value := c.Args[1], c.Args[3]
	offset, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if offset < 0 {
		return resp.Error("ERR offset is out of range")
	}
	old, err := c.DB.LookupString(key)
	if err != nil {
		return err
	}
	if len(value) == 0 {
		return c.Reply.Int(old.Len())
	}
	if err := CheckStringLength(c, offset, len(value)); err != nil {
		return err
	}
	if err := c.CheckGrowth(old.Len(), int(offset)+len(value)-old.Len()); err != nil {
		return err
	}
	s := c.DB.WriteString(key, old)
	s.Grow(int(offset) + len(value))
	copy(s.Change(int(offset), len(value)), value)
	c.Changed(key, notify.String, "setrange")
	return c.Reply.Int(s.Len())
}

func appendString(c *command.Call) error {
	key, value := c.Args[1], c.Args[2]
	old, err := c.DB.LookupString(key)
	if err != nil {
		return err
	}
	length := old.Len()
	if err := CheckStringLength(c, int64(length), len(value)); err != nil {
		return err
	}
	if old.Exists() {
		c.DB.WriteString(key, old).Append(value)
	} else {
		c.DB.SetString(key, nil, value, object.Never)
	}
	c.Changed(key, notify.String, "append")
	return c.Reply.Int(length + len(value))
}

func incr(c *command.Call) error { return incrDecr(c, 1) }
func decr(c *command.Call) error { return incrDecr(c, -1) }

func incrby(c *command.Call) error {
	by, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	return incrDecr(c, by)
}

func decrby(c *command.Call) error {
	by, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if by == math.MinInt64 {
		return resp.Error("ERR decrement would overflow")
	}
	return incrDecr(c, -by)
}

func incrDecr(c *command.Call, by int64) error {
	key := c.Args[1]
	old, err := c.DB.LookupString(key)
	if err != nil {
		return err
	}
	n, ok := old.Int()
	if !ok {
		return command.ErrNotInteger
	}
	sum := n + by
	if (sum > n) != (by > 0) {
		return command.ErrOverflow
	}
	c.DB.SetInt(key, old.Object(), sum)
	c.Changed(key, notify.String, "incrby")
	return c.Reply.Int64(sum)
}

// incrbyfloat propagates its result as a SET, because another machine might round
// differently.
func incrbyfloat(c *command.Call) error {
	key := c.Args[1]
	old, err := c.DB.LookupString(key)
	if err != nil {
		return err
	}
	n, isFloat := number.LongDouble{}, true
	if old.Exists() {
		n, isFloat = number.ParseLongDouble(old.Bytes())
	}
	by, ok := number.ParseLongDouble(c.Args[2])
	if !isFloat || !ok {
		return command.ErrNotFloat
	}
	sum := n.Add(by)
	if !sum.IsFinite() {
		return command.ErrNotFinite
	}
	value := sum.Append(nil)
	c.DB.SetString(key, old.Object(), value, keyspace.KeepExpiry)
	c.Changed(key, notify.String, "incrbyfloat")
	c.PropagateAs("SET", key, value, []byte("KEEPTTL"))
	return c.Reply.Bulk(value)
}

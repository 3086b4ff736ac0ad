package datatype

import (
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func hashCommands() []command.Command {
	const growFast = command.Write | command.DenyOOM | command.Fast
	sets := command.Key(1, command.RW|command.Update)
	updates := command.Key(1, command.RW|command.Access|command.Update)
	return []command.Command{
		{Name: "hset", Run: hset, Arity: -4, Flags: growFast, Keys: sets, Members: command.BeforeValues},
		{Name: "hmset", Run: hmset, Arity: -4, Flags: growFast, Keys: sets, Members: command.BeforeValues},
		{
			Name: "hsetnx", Run: hsetnx, Arity: 4, Flags: growFast,
			Keys: command.Key(1, command.RW|command.Insert), Members: command.BeforeValues,
		},
		{Name: "hincrby", Run: hincrby, Arity: 4, Flags: growFast, Keys: updates, Members: command.BeforeValues},
		{Name: "hincrbyfloat", Run: hincrbyfloat, Arity: 4, Flags: growFast, Keys: updates},
		{
			Name: "hdel", Run: hdel, Arity: -3, Flags: command.Write | command.Fast,
			Keys: command.Key(1, command.RW|command.Delete),
		},
	}
}

func hset(c *command.Call) error {
	added, err := setFields(c)
	if err != nil {
		return err
	}
	return c.Reply.Int(added)
}

func hmset(c *command.Call) error {
	if _, err := setFields(c); err != nil {
		return err
	}
	return c.Reply.OK()
}

func setFields(c *command.Call) (added int, err error) {
	key, pairs := c.Args[1], c.Args[2:]
	if len(pairs)%2 != 0 {
		return 0, c.Command.ArityError()
	}
	hash, err := c.DB.WriteHash(key, keyspace.Pairs(pairs))
	if err != nil {
		return 0, err
	}
	for i := 0; i < len(pairs); i += 2 {
		if hash.Set(pairs[i], pairs[i+1]) {
			added++
		}
	}
	c.DB.FieldsChanged(key, "hset", keyspace.Pairs(pairs))
	return added, nil
}

// hsetnx sets a field only if the hash does not have it yet.
func hsetnx(c *command.Call) error {
	key, field, value := c.Args[1], c.Args[2], c.Args[3]
	hash, err := c.DB.WriteHash(key, keyspace.Names(field))
	if err != nil {
		return err
	}
	if hash.Has(field) {
		return c.Reply.Int(0)
	}
	hash.Set(field, value)
	c.DB.FieldsChanged(key, "hset", keyspace.Names(field))
	return c.Reply.Int(1)
}

func hincrby(c *command.Call) error {
	key, field := c.Args[1], c.Args[2]
	by, err := command.Int(c.Args[3])
	if err != nil {
		return err
	}
	hash, err := c.DB.WriteHash(key, keyspace.Names(field))
	if err != nil {
		return err
	}
	var n int64
	if old, ok := hash.Get(field); ok {
		n, ok = number.ParseInt(old)
		if !ok {
			return resp.Error("ERR hash value is not an integer")
		}
	}
	sum := n + by
	if (sum > n) != (by > 0) {
		return command.ErrOverflow
	}
	hash.UpdateInt(field, sum)
	c.DB.FieldsChanged(key, "hincrby", keyspace.Names(field))
	return c.Reply.Int64(sum)
}

// hincrbyfloat propagates its result, because another machine might
// round differently.
func hincrbyfloat(c *command.Call) error {
	key, field := c.Args[1], c.Args[2]
	by, ok := number.ParseLongDouble(c.Args[3])
	if !ok {
		return command.ErrNotFloat
	}
	if !by.IsFinite() {
		return resp.Error("ERR value is NaN or Infinity")
	}
	hash, err := c.DB.WriteHash(key, keyspace.Names(field))
	if err != nil {
		return err
	}
	var n number.LongDouble
	if old, ok := hash.Get(field); ok {
		n, ok = number.ParseLongDouble(old)
		if !ok {
			return resp.Error("ERR hash value is not a float")
		}
	}
	sum := n.Add(by)
	if !sum.IsFinite() {
		return command.ErrNotFinite
	}
	value := sum.Append(nil)
	hash.Update(field, value)
	c.DB.FieldsChanged(key, "hincrbyfloat", keyspace.Names(field))
	if hash.Expiry(field) == 0 {
		c.PropagateAs("HSET", key, field, value)
	} else {
		propagateWithFields(c, "HSETEX", 1, [][]byte{field, value}, []byte("KEEPTTL"))
	}
	return c.Reply.Bulk(value)
}

func hdel(c *command.Call) error {
	key, fields := c.Args[1], c.Args[2:]
	hash, err := c.DB.EditHash(key, keyspace.Names(fields...))
	if err != nil {
		return err
	}
	if !hash.Exists() {
		return c.Reply.Int(0)
	}
	removed := make([][]byte, 0, 8)
	for _, field := range fields {
		found := hash.Delete(field)
		if found {
			removed = append(removed, field)
		}
	}
	c.DB.FieldsChanged(key, "hdel", keyspace.Names(removed...))
	return c.Reply.Int(len(removed))
}

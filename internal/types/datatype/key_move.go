package datatype

import (
	"bytes"
	"math"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func keyMoveCommands() []command.Command {
	const writeFast = command.Write | command.Fast
	taken, read := command.Key(1, command.RW|command.Access|command.Delete), command.Key(1, command.RO|command.Access)
	replaced, inserted := command.Key(2, command.OW|command.Update), command.Key(2, command.OW|command.Insert)
	return []command.Command{
		{Name: "rename", Run: rename, Arity: 3, Flags: command.Write, Keys: slices.Concat(taken, replaced)},
		{Name: "renamenx", Run: renamenx, Arity: 3, Flags: writeFast, Keys: slices.Concat(taken, inserted)},
		{Name: "move", Run: moveKey, Arity: 3, Flags: writeFast, Keys: command.Key(1, command.RW|command.Access|command.Update)},
		{Name: "copy", Run: copyKey, Arity: -3, Flags: command.Write | command.DenyOOM, Keys: slices.Concat(read, replaced)},
	}
}

const errSameKey = resp.Error("ERR source and destination objects are the same")

func rename(c *command.Call) error {
	from, to := c.Args[1], c.Args[2]
	o := c.DB.Lookup(from)
	if o == nil {
		return command.ErrNoSuchKey
	}
	if !bytes.Equal(from, to) {
		renameKey(c, o, from, to)
	}
	return c.Reply.OK()
}

func renamenx(c *command.Call) error {
	from, to := c.Args[1], c.Args[2]
	o := c.DB.Lookup(from)
	if o == nil {
		return command.ErrNoSuchKey
	}
	if c.DB.Lookup(to) != nil {
		return c.Reply.Int(0)
	}
	renameKey(c, o, from, to)
	return c.Reply.Int(1)
}

// renameKey changes two keys, but counts as one change.
func renameKey(c *command.Call, o *object.Object, from, to []byte) {
	overwrite := keyspace.OverwriteOf(c.DB.Lookup(to), o.Type())
	c.DB.Rename(o, c.DB, to)
	c.ChangedMany(0, from, notify.Generic, "rename_from")
	c.Changed(to, notify.Generic, "rename_to")
	c.DB.NotifyOverwrite(to, overwrite)
}

// moveKey takes a key to another database, unless it exists there.
func moveKey(c *command.Call) error {
	if c.Config().Cluster.Enabled {
		return resp.Error("ERR MOVE is not allowed in cluster mode")
	}
	key := c.Args[1]
	target, err := parseDatabase(c, c.Args[2])
	if err != nil {
		return err
	}
	if target == c.DB {
		return errSameKey
	}
	o := c.DB.Lookup(key)
	if o == nil || target.Lookup(key) != nil {
		return c.Reply.Int(0)
	}
	c.DB.Rename(o, target, key)
	c.ChangedMany(0, key, notify.Generic, "move_from")
	target.Changed(key, notify.Generic, "move_to")
	return c.Reply.Int(1)
}

func copyKey(c *command.Call) (err error) {
	from, to := c.Args[1], c.Args[2]
	target, replace := c.DB, false
	for args := c.Args[3:]; len(args) > 0; args = args[1:] {
		switch {
		case command.Is(args[0], "replace"):
			replace = true
		case command.Is(args[0], "db") && len(args) > 1:
			args = args[1:]
			if target, err = parseDatabase(c, args[0]); err != nil {
				return err
			}
		default:
			return command.ErrSyntax
		}
	}
	if target != c.DB && c.Config().Cluster.Enabled {
		return resp.Error(c.Config().Dialect.CopyToDatabaseInCluster)
	}
	if target == c.DB && bytes.Equal(from, to) {
		return errSameKey
	}
	o := c.DB.Read(from)
	if o == nil {
		return c.Reply.Int(0)
	}
	old := target.Lookup(to)
	if old != nil && !replace {
		return c.Reply.Int(0)
	}
	overwrite := keyspace.OverwriteOf(old, o.Type())
	c.DB.Copy(o, target, to)
	target.Changed(to, notify.Generic, "copy_to")
	target.NotifyOverwrite(to, overwrite)
	return c.Reply.Int(1)
}

func parseDatabase(c *command.Call, arg []byte) (*keyspace.DB, error) {
	id, err := command.IntBetween(arg, math.MinInt32, math.MaxInt32)
	if err != nil {
		return nil, err
	}
	if id < 0 || id >= len(c.Keyspace().DBs()) {
		return nil, command.ErrDBIndex
	}
	return c.Keyspace().DB(id), nil
}

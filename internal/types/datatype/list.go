package datatype

import (
	"math"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func listCommands() []command.Command {
	const grow, growFast = command.Write | command.DenyOOM, command.Write | command.DenyOOM | command.Fast
	inserts := command.Key(1, command.RW|command.Insert)
	deletes := command.Key(1, command.RW|command.Delete)
	return []command.Command{
		{Name: "lpush", Run: lpush, Arity: -3, Flags: growFast, Keys: inserts},
		{Name: "rpush", Run: rpush, Arity: -3, Flags: growFast, Keys: inserts},
		{Name: "lpushx", Run: lpushx, Arity: -3, Flags: growFast, Keys: inserts},
		{Name: "rpushx", Run: rpushx, Arity: -3, Flags: growFast, Keys: inserts},
		{Name: "linsert", Run: linsert, Arity: 5, Flags: grow, Keys: inserts},
		{Name: "lset", Run: lset, Arity: 4, Flags: grow, Keys: command.Key(1, command.RW|command.Update)},
		{Name: "lrem", Run: lrem, Arity: 4, Flags: command.Write, Keys: deletes},
		{Name: "ltrim", Run: ltrim, Arity: 4, Flags: command.Write, Keys: deletes},
	}
}

func lpush(c *command.Call) error { return pushOrCreate(c, object.Head) }
func rpush(c *command.Call) error { return pushOrCreate(c, object.Tail) }

func lpushx(c *command.Call) error { return pushIfExists(c, object.Head) }
func rpushx(c *command.Call) error { return pushIfExists(c, object.Tail) }

func pushOrCreate(c *command.Call, end object.End) error {
	list, err := c.DB.WriteList(c.Args[1])
	if err != nil {
		return err
	}
	return pushElements(c, list, end)
}

func pushIfExists(c *command.Call, end object.End) error {
	list, err := c.DB.EditList(c.Args[1])
	if err != nil {
		return err
	}
	if !list.Exists() {
		return c.Reply.Int(0)
	}
	return pushElements(c, list, end)
}

func pushElements(c *command.Call, list object.List, end object.End) error {
	key, elements := c.Args[1], c.Args[2:]
	for _, element := range elements {
		list.Push(end, element)
	}
	c.ChangedMany(len(elements), key, notify.List, pushEvent(end))
	return c.Reply.Int(list.Len())
}

func pushEvent(end object.End) string {
	return [...]string{object.Head: "lpush", object.Tail: "rpush"}[end]
}

func linsert(c *command.Call) error {
	key, pivot, element := c.Args[1], c.Args[3], c.Args[4]
	side, err := parseEndAs(c.Args[2], "before", "after")
	if err != nil {
		return err
	}
	list, err := c.DB.EditList(key)
	switch {
	case err != nil:
		return err
	case !list.Exists():
		return c.Reply.Int(0)
	case !list.Insert(side, pivot, element):
		return c.Reply.Int(-1)
	}
	c.Changed(key, notify.List, "linsert")
	return c.Reply.Int(list.Len())
}

// parseEndAs parses an argument that is either the word for the head or the word
// for the tail.
func parseEndAs(arg []byte, head, tail string) (object.End, error) {
	switch {
	case command.Is(arg, head):
		return object.Head, nil
	case command.Is(arg, tail):
		return object.Tail, nil
	default:
		return 0, command.ErrSyntax
	}
}

func lset(c *command.Call) error {
	key, element := c.Args[1], c.Args[3]
	list, err := c.DB.EditList(key)
	if err != nil {
		return err
	}
	if !list.Exists() {
		return command.ErrNoSuchKey
	}
	index, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	if !list.Set(int(index), element) {
		return resp.Error("ERR index out of range")
	}
	c.Changed(key, notify.List, "lset")
	return c.Reply.OK()
}

// lrem removes count occurrences of an element, or all of them if count is 0.
func lrem(c *command.Call) error {
	key, element := c.Args[1], c.Args[3]
	count, err := parseSignedCount(c, c.Args[2])
	if err != nil {
		return err
	}
	list, err := c.DB.EditList(key)
	if err != nil {
		return err
	}
	if !list.Exists() {
		return c.Reply.Int(0)
	}
	from, limit := countFromEnd(count)
	if limit == 0 {
		limit = list.Len()
	}
	removed := list.Remove(from, element, limit)
	if removed > 0 {
		c.ChangedMany(removed, key, notify.List, "lrem")
	}
	return c.Reply.Int(removed)
}

// parseSignedCount parses a count whose minus sign means "from the tail".
func parseSignedCount(c *command.Call, arg []byte) (int64, error) {
	if !c.Config().Dialect.ListCountsExcludeLowest {
		return command.Int(arg)
	}
	n, err := command.IntBetween(arg, -math.MaxInt64, math.MaxInt64)
	return int64(n), err
}

// countFromEnd splits a count whose minus sign means "from the tail" into an end
// and a positive count.
func countFromEnd(n int64) (from object.End, count int) {
	if n < 0 {
		return object.Tail, int(-max(n, -math.MaxInt64))
	}
	return object.Head, int(n)
}

// ltrim raises its event even if it removes nothing, as Redis does.
func ltrim(c *command.Call) error {
	key := c.Args[1]
	span, err := parseListSpan(c.Args[2], c.Args[3])
	if err != nil {
		return err
	}
	list, err := c.DB.EditList(key)
	if err != nil {
		return err
	}
	if list.Exists() {
		length := list.Len()
		skip, keep := span.within(length)
		list.Drop(object.Tail, length-skip-keep)
		list.Drop(object.Head, skip)
		c.ChangedMany(length-keep, key, notify.List, "ltrim")
	}
	return c.Reply.OK()
}

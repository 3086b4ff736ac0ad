package datatype

import (
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// The exported functions of this file are shared with the blocking commands, such
// as BLPOP, which call them once the list exists.

func listPopCommands() []command.Command {
	const (
		takes = command.RW | command.Access | command.Delete
		grow  = command.Write | command.DenyOOM
	)
	pops := command.Key(1, takes)
	moves := slices.Concat(pops, command.Key(2, command.RW|command.Insert))
	return []command.Command{
		{Name: "lpop", Run: lpop, Arity: -2, Flags: command.Write | command.Fast, Keys: pops},
		{Name: "rpop", Run: rpop, Arity: -2, Flags: command.Write | command.Fast, Keys: pops},
		{Name: "lmpop", Run: lmpop, Arity: -4, Flags: command.Write, Keys: command.CountedKeys(1, takes)},
		{Name: "lmove", Run: lmove, Arity: 5, Flags: grow, Keys: moves},
		{Name: "rpoplpush", Run: rpoplpush, Arity: 3, Flags: grow, Keys: moves},
	}
}

func lpop(c *command.Call) error { return popElements(c, object.Head) }
func rpop(c *command.Call) error { return popElements(c, object.Tail) }

// popElements replies one element, or an array if it is given a count.
func popElements(c *command.Call, end object.End) error {
	if len(c.Args) > 3 {
		return c.Command.ArityError()
	}
	if len(c.Args) == 3 {
		return popCountedElements(c, end)
	}
	key := c.Args[1]
	list, err := c.DB.EditList(key)
	if err != nil {
		return err
	}
	if !list.Exists() {
		return c.Reply.Null()
	}
	PopElement(c, key, list, end)
	return nil
}

func popCountedElements(c *command.Call, end object.End) error {
	key := c.Args[1]
	count, err := command.IntAtLeast(c.Args[2], 0, command.ErrNotPositive)
	if err != nil {
		return err
	}
	list, err := c.DB.EditList(key)
	switch {
	case err != nil:
		return err
	case !list.Exists():
		return c.Reply.NullArray()
	case count == 0:
		return c.Reply.Array(0)
	}
	popRange(c, key, list, end, count)
	return nil
}

// PopElement replies the element at one end of a list that exists, and removes it.
func PopElement(c *command.Call, key []byte, list object.List, end object.End) {
	c.Reply.Bulk(list.Peek(end))
	list.Drop(end, 1)
	c.Changed(key, notify.List, popEvent(end))
}

// popRange is PopElement for an array of up to count elements. It returns their number.
func popRange(c *command.Call, key []byte, list object.List, end object.End, count int) int {
	count = min(count, list.Len())
	replyElements(c, list.ListView, end, 0, count)
	list.Drop(end, count)
	c.ChangedMany(count, key, notify.List, popEvent(end))
	return count
}

func popEvent(end object.End) string {
	return [...]string{object.Head: "lpop", object.Tail: "rpop"}[end]
}

// PopCommand returns the name under which a pop from that end is propagated.
func PopCommand(end object.End) string {
	return [...]string{object.Head: "LPOP", object.Tail: "RPOP"}[end]
}

// ParseEnd parses LEFT or RIGHT.
func ParseEnd(arg []byte) (object.End, error) { return parseEndAs(arg, "left", "right") }

func lmpop(c *command.Call) error {
	pop, err := ParseListPop(c.Args[1:])
	if err != nil {
		return err
	}
	return popFirst(c, pop.Keys, c.DB.EditList, pop.From)
}

// popFirst pops from the first of the keys that exists.
func popFirst[V interface{ Exists() bool }](
	c *command.Call, keys [][]byte, edit func([]byte) (V, error), pop func(*command.Call, []byte, V),
) error {
	for _, key := range keys {
		value, err := edit(key)
		if err != nil {
			return err
		}
		if value.Exists() {
			pop(c, key, value)
			return nil
		}
	}
	return c.Reply.NullArray()
}

// A ListPop is the arguments of LMPOP.
type ListPop struct {
	Keys  [][]byte // borrowed from the arguments
	End   object.End
	Count int
}

// ParseListPop parses "numkeys key [key ...] LEFT|RIGHT [COUNT count]".
func ParseListPop(args [][]byte) (ListPop, error) { return parseMultiPop(args, "left", "right") }

// parseMultiPop is ParseListPop with any words for the two ends.
func parseMultiPop(args [][]byte, head, tail string) (pop ListPop, err error) {
	n, err := command.IntAtLeast(args[0], 1, errNumKeys)
	if err != nil {
		return pop, err
	}
	args = args[1:]
	if n >= len(args) {
		return pop, command.ErrSyntax
	}
	pop = ListPop{Keys: args[:n], Count: 1}
	pop.End, err = parseEndAs(args[n], head, tail)
	if err != nil {
		return pop, err
	}
	options := args[n+1:]
	if len(options) >= 2 && command.Is(options[0], "count") {
		pop.Count, err = command.IntAtLeast(options[1], 1, resp.Error("ERR count should be greater than 0"))
		options = options[2:]
	}
	if err == nil && len(options) > 0 {
		err = command.ErrSyntax
	}
	return pop, err
}

// From pops from a list that exists. It replies the key and the elements, and
// propagates a plain pop of that key.
func (p ListPop) From(c *command.Call, key []byte, list object.List) {
	c.Reply.Array(2)
	c.Reply.Bulk(key)
	popped := popRange(c, key, list, p.End, p.Count)
	c.PropagateAs(PopCommand(p.End), key, strconv.AppendInt(nil, int64(popped), 10))
}

func rpoplpush(c *command.Call) error {
	return moveIfExists(c, ListMove{From: object.Tail, To: object.Head})
}

func lmove(c *command.Call) error {
	move, err := ParseListMove(c.Args[3], c.Args[4])
	if err != nil {
		return err
	}
	return moveIfExists(c, move)
}

func moveIfExists(c *command.Call, move ListMove) error {
	source, err := c.DB.EditList(c.Args[1])
	if err != nil {
		return err
	}
	if !source.Exists() {
		return c.Reply.Null()
	}
	return move.Between(c, c.Args[1], source, c.Args[2])
}

// A ListMove says which end LMOVE pops from, and which end it pushes to.
type ListMove struct{ From, To object.End }

// ParseListMove parses two arguments that are each LEFT or RIGHT.
func ParseListMove(from, to []byte) (move ListMove, err error) {
	move.From, err = ParseEnd(from)
	if err == nil {
		move.To, err = ParseEnd(to)
	}
	return move, err
}

// Between moves an element from a list that exists to the list at targetKey,
// which may be the same, and replies it. After an error nothing has changed.
func (m ListMove) Between(c *command.Call, sourceKey []byte, source object.List, targetKey []byte) error {
	target, err := c.DB.WriteList(targetKey)
	if err != nil {
		return err
	}
	// Pop first, or rotating a list could make it too long for its encoding.
	element := source.Pop(m.From)
	c.Reply.Bulk(element)
	target.Push(m.To, element)
	c.ChangedMany(0, targetKey, notify.List, pushEvent(m.To)) // the move counts as one change
	c.Changed(sourceKey, notify.List, popEvent(m.From))
	return nil
}

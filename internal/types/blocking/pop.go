package blocking

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

const (
	takes = command.RW | command.Access | command.Delete
	waits = command.Write | command.Blocking
)

func (ws *Waiters) listCommands() []command.Command {
	const (
		pops  = waits | command.NoScript
		moves = pops | command.DenyOOM
	)
	sources := command.KeyRange(1, -2, 1, takes)
	both := slices.Concat(command.Key(1, takes), command.Key(2, command.RW|command.Insert))
	return []command.Command{
		{Name: "blpop", Run: ws.blpop, Arity: -3, Flags: pops, Keys: sources},
		{Name: "brpop", Run: ws.brpop, Arity: -3, Flags: pops, Keys: sources},
		{Name: "blmpop", Run: ws.blmpop, Arity: -5, Flags: waits, Keys: command.CountedKeys(2, takes)},
		{Name: "blmove", Run: ws.blmove, Arity: 6, Flags: moves, Keys: both},
		{Name: "brpoplpush", Run: ws.brpoplpush, Arity: 4, Flags: moves, Keys: both},
	}
}

func (ws *Waiters) zsetCommands() []command.Command {
	const pops = waits | command.NoScript | command.Fast
	sources := command.KeyRange(1, -2, 1, takes)
	return []command.Command{
		{Name: "bzpopmin", Run: ws.bzpopmin, Arity: -3, Flags: pops, Keys: sources},
		{Name: "bzpopmax", Run: ws.bzpopmax, Arity: -3, Flags: pops, Keys: sources},
		{Name: "bzmpop", Run: ws.bzmpop, Arity: -5, Flags: waits, Keys: command.CountedKeys(2, takes)},
	}
}

// A pop is what a blocking command asks for.
type pop struct {
	keys    [][]byte
	timeout []byte
	wants   object.Type
	// from pops from a key if it exists, replies, and propagates a pop that does
	// not block. It is the same whether the client had to wait or not.
	from func(p pop, c *command.Call, key []byte) (found bool, err error)

	end   object.End
	count int        // of BLMPOP and BZMPOP
	to    object.End // of a move
	moves bool

	poll Poll // a reader has this instead of the fields above (reader.go)
}

// popOrBlock pops from the first of the keys that exists, or else waits for one.
func (ws *Waiters) popOrBlock(c *command.Call, p pop) error {
	timeout, err := parseTimeout(c, p.timeout)
	if err != nil {
		return err
	}
	for _, key := range p.keys {
		if found, err := p.from(p, c, key); found || err != nil {
			return err
		}
	}
	switch {
	case !c.Client.Flags.Has(client.DenyBlocking):
		ws.blockForKeys(c, p, timeout)
		return nil
	case p.moves:
		return c.Reply.Null()
	default:
		return replyTimedOut(c)
	}
}

func (ws *Waiters) blpop(c *command.Call) error {
	return ws.popOne(c, pop{wants: object.TypeList, from: pop.element, end: object.Head})
}

func (ws *Waiters) brpop(c *command.Call) error {
	return ws.popOne(c, pop{wants: object.TypeList, from: pop.element, end: object.Tail})
}

func (ws *Waiters) bzpopmin(c *command.Call) error {
	return ws.popOne(c, pop{wants: object.TypeZSet, from: pop.member, end: object.Head})
}

func (ws *Waiters) bzpopmax(c *command.Call) error {
	return ws.popOne(c, pop{wants: object.TypeZSet, from: pop.member, end: object.Tail})
}

// popOne takes "key [key ...] timeout".
func (ws *Waiters) popOne(c *command.Call, p pop) error {
	last := len(c.Args) - 1
	p.keys, p.timeout = c.Args[1:last], c.Args[last]
	return ws.popOrBlock(c, p)
}

func (ws *Waiters) blmpop(c *command.Call) error {
	many, err := datatype.ParseListPop(c.Args[2:])
	if err != nil {
		return err
	}
	return ws.popOrBlock(c, pop{
		keys: many.Keys, timeout: c.Args[1], wants: object.TypeList, from: pop.elements, end: many.End, count: many.Count,
	})
}

func (ws *Waiters) bzmpop(c *command.Call) error {
	many, err := datatype.ParseZSetPop(c.Args[2:])
	if err != nil {
		return err
	}
	return ws.popOrBlock(c, pop{
		keys: many.Keys, timeout: c.Args[1], wants: object.TypeZSet, from: pop.members, end: many.End, count: many.Count,
	})
}

func (ws *Waiters) blmove(c *command.Call) error {
	move, err := datatype.ParseListMove(c.Args[3], c.Args[4])
	if err != nil {
		return err
	}
	return ws.moveOne(c, move)
}

func (ws *Waiters) brpoplpush(c *command.Call) error {
	return ws.moveOne(c, datatype.ListMove{From: object.Tail, To: object.Head})
}

// moveOne takes "source target ... timeout".
func (ws *Waiters) moveOne(c *command.Call, move datatype.ListMove) error {
	return ws.popOrBlock(c, pop{
		keys: c.Args[1:2], timeout: c.Args[len(c.Args)-1], wants: object.TypeList,
		from: pop.move, end: move.From, to: move.To, moves: true,
	})
}

func (p pop) element(c *command.Call, key []byte) (bool, error) {
	list, err := c.DB.EditList(key)
	if err != nil || !list.Exists() {
		return false, err
	}
	c.Reply.Array(2)
	c.Reply.Bulk(key)
	datatype.PopElement(c, key, list, p.end)
	c.PropagateAs(datatype.PopCommand(p.end), key)
	return true, nil
}

func (p pop) elements(c *command.Call, key []byte) (bool, error) {
	list, err := c.DB.EditList(key)
	if err != nil || !list.Exists() {
		return false, err
	}
	datatype.ListPop{End: p.end, Count: p.count}.From(c, key, list)
	return true, nil
}

func (p pop) move(c *command.Call, key []byte) (bool, error) {
	list, err := c.DB.EditList(key)
	if err != nil || !list.Exists() {
		return false, err
	}
	if err := (datatype.ListMove{From: p.end, To: p.to}).Between(c, key, list, c.Args[2]); err != nil {
		return false, err
	}
	name := "LMOVE"
	if c.Command.Name == "brpoplpush" {
		name = "RPOPLPUSH"
	}
	c.PropagateAs(name, c.Args[1:len(c.Args)-1]...)
	return true, nil
}

func (p pop) member(c *command.Call, key []byte) (bool, error) {
	zset, err := c.DB.EditZSet(key)
	if err != nil || !zset.Exists() {
		return false, err
	}
	c.Reply.Array(3)
	c.Reply.Bulk(key)
	datatype.PopScored(c, key, zset, p.end)
	c.PropagateAs(datatype.ZPopCommand(p.end), key)
	return true, nil
}

func (p pop) members(c *command.Call, key []byte) (bool, error) {
	zset, err := c.DB.EditZSet(key)
	if err != nil || !zset.Exists() {
		return false, err
	}
	datatype.ZSetPop{End: p.end, Count: p.count}.From(c, key, zset)
	return true, nil
}

package stream

import (
	"math"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
)

func rangeCommands() []command.Command {
	return []command.Command{
		{Name: "xrange", Run: xrange, Arity: -4, Flags: command.ReadOnly, Keys: command.Key(1, reads)},
		{Name: "xrevrange", Run: xrevrange, Arity: -4, Flags: command.ReadOnly, Keys: command.Key(1, reads)},
		{Name: "xlen", Run: xlen, Arity: 2, Flags: command.ReadOnly | command.Fast, Keys: command.Key(1, command.RO)},
	}
}

// unlimited is the count of a command that was given none.
const unlimited = math.MaxInt

// parseCount parses a count. A negative one counts as 0.
func parseCount(arg []byte) (int, error) {
	n, err := command.Int(arg)
	return int(max(n, 0)), err
}

func replyEntry(r *client.Reply, e *entries.Entry) {
	r.Array(2)
	replyIDAndFields(r, e)
}

// replyClaimedEntry is the form of an entry in XREADGROUP with CLAIM.
func replyClaimedEntry(r *client.Reply, e *entries.Entry, idle, earlierDeliveries int64) {
	r.Array(4)
	replyIDAndFields(r, e)
	r.Int64(idle)
	r.Int64(earlierDeliveries)
}

func replyIDAndFields(r *client.Reply, e *entries.Entry) {
	var room entries.Digits
	replyID(r, e.ID)
	r.Array(2 * e.Fields)
	for range e.Fields {
		name, value := e.Next(&room)
		r.Bulk(name)
		r.Bulk(value)
	}
}

// A selection is the first count entries of an interval, from either end.
type selection struct {
	low, high entries.ID
	count     int // at least 1
	reversed  bool
}

// reply replies the entries as an array.
func (sel selection) reply(r *client.Reply, s *entries.Stream) error {
	length, n := r.Defer(), 0
	each := func(e entries.Entry) bool {
		replyEntry(r, &e)
		n++
		return n < sel.count
	}
	if sel.reversed {
		s.Reversed(sel.low, sel.high)(each)
	} else {
		s.Range(sel.low, sel.high)(each)
	}
	return r.SetArray(length, n)
}

func xrange(c *command.Call) error { return replyRange(c, c.Args[2], c.Args[3], false) }

func xrevrange(c *command.Call) error { return replyRange(c, c.Args[3], c.Args[2], true) }

func replyRange(c *command.Call, start, end []byte, reversed bool) (err error) {
	sel := selection{count: unlimited, reversed: reversed}
	sel.low, sel.high, err = parseInterval(start, end)
	for options := c.Args[4:]; len(options) > 0 && err == nil; options = options[2:] {
		if len(options) < 2 || !command.Is(options[0], "count") {
			return command.ErrSyntax
		}
		sel.count, err = parseCount(options[1])
	}
	if err != nil {
		return err
	}
	switch s, err := c.DB.ReadStream(c.Args[1]); {
	case err != nil:
		return err
	case s == nil:
		return c.Reply.Array(0)
	case sel.count == 0:
		return c.Reply.NullArray()
	default:
		return sel.reply(c.Reply, s)
	}
}

func xlen(c *command.Call) error {
	s, err := c.DB.ReadStream(c.Args[1])
	if err != nil {
		return err
	} else if s == nil {
		return c.Reply.Int(0)
	}
	return c.Reply.Int(s.Len())
}

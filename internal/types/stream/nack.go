package stream

import (
	"math"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func (x *streams) nackCommand() command.Command {
	return command.Command{Name: "xnack", Run: x.xnack, Arity: -7, Flags: fastWrite, Keys: command.Key(1, updates)}
}

// A nack is what XNACK asks for: to take pending entries from their consumers, so that any
// consumer can claim them at once.
type nack struct {
	ids        [][]byte
	force      bool  // release an entry even if it is not pending
	silent     bool  // the last delivery does not count
	deliveries int64 // the delivery count to set, or keepCount
}

const keepCount = -1

// parse takes what follows the group's name.
func (n *nack) parse(args [][]byte) (err error) {
	n.deliveries = keepCount
	switch mode := args[0]; {
	case command.Is(mode, "silent"):
		n.silent = true
	case command.Is(mode, "fatal"):
		n.deliveries = math.MaxInt64
	case !command.Is(mode, "fail"):
		return resp.Error("ERR mode must be SILENT, FAIL, or FATAL")
	}
	for args = args[1:]; len(args) > 0 && err == nil; {
		args, err = n.parseOption(args)
	}
	if err != nil {
		return err
	} else if n.ids == nil {
		return resp.Error("ERR syntax error, expected IDS keyword")
	}
	return checkIDs(n.ids)
}

func (n *nack) parseOption(args [][]byte) (rest [][]byte, err error) {
	const (
		errCount = resp.Error("ERR numids must be a positive integer")
		errFew   = resp.Error("ERR number of IDs doesn't match numids")
	)
	switch option, more := args[0], len(args) > 1; {
	case command.Is(option, "ids") && more:
		n.ids, rest, err = parseIDList(args[1:], math.MaxInt32, errCount, errFew)
		return rest, err
	case command.Is(option, "force"):
		n.force = true
		return args[1:], nil
	case command.Is(option, "retrycount") && more:
		n.deliveries, err = command.Int(args[1])
		if n.deliveries < 0 {
			err = resp.Error("ERR Invalid RETRYCOUNT value, must be >= 0")
		}
		return args[2:], err
	default:
		return nil, resp.Errorf("ERR Unrecognized XNACK option '%s'", number.CString(option))
	}
}

// count returns the new delivery count of an entry.
func (n *nack) count(p entries.Pending) int64 {
	switch {
	case n.deliveries != keepCount:
		return n.deliveries
	case n.silent && p.Deliveries > 0:
		return p.Deliveries - 1
	default:
		return p.Deliveries
	}
}

func (x *streams) xnack(c *command.Call) error {
	key := c.Args[1]
	s, err := c.DB.EditStream(key)
	if err != nil {
		return err
	}
	g := s.Group(c.Args[2])
	if g == nil {
		return errNoKeyOrGroup(key, c.Args[2])
	}
	var n nack
	if err := n.parse(c.Args[3:]); err != nil {
		return err
	}

	// A rewritten AOF restores each released entry with FORCE, even one that was deleted from
	// the stream. A client's XNACK of one such entry does nothing, and so is never replayed.
	restoring := c.Client.Flags.Has(client.Trusted) && len(n.ids) == 1
	released := 0
	for _, arg := range n.ids {
		id, _ := parseID(arg)
		if p, pending := g.FindPending(id); pending || n.force && (restoring || s.Has(id)) {
			s.Release(g, id, n.count(p))
			released++
		}
	}
	if released > 0 {
		c.DB.BooksChanged(released, key, "")
		x.waiters.Signal(c.DB, key)
	}
	return c.Reply.Int(released)
}

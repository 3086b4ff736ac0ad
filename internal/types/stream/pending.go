package stream

import (
	"strconv"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
)

func pendingCommands() []command.Command {
	return []command.Command{
		{Name: "xack", Run: xack, Arity: -4, Flags: fastWrite, Keys: command.Key(1, updates)},
		{Name: "xpending", Run: xpending, Arity: -3, Flags: command.ReadOnly, Keys: command.Key(1, reads), Tips: variable},
	}
}

func xack(c *command.Call) error {
	s, err := c.DB.ConsumeStream(c.Args[1])
	if err != nil {
		return err
	}
	g := s.Group(c.Args[2])
	if g == nil {
		return c.Reply.Int(0)
	}
	acknowledged, err := applyToIDs(c.Args[3:], func(id entries.ID) bool { return s.Acknowledge(g, id) })
	if err != nil {
		return err
	}
	c.DB.BooksChanged(acknowledged, c.Args[1], "")
	return c.Reply.Int(acknowledged)
}

// isIdle reports whether an entry was delivered at least minIdle ago. With
// minIdle 0 that is always true, even if the clock has been set back. It is
// also always true for an entry that XNACK has released.
func isIdle(p entries.Pending, now, minIdle int64) bool {
	return minIdle == 0 || p.Released() || now-p.Delivered >= minIdle
}

// idleTime returns the idle time that XPENDING shows.
func idleTime(p entries.Pending, now int64) int64 {
	if p.Released() {
		return -1
	}
	return max(now-p.Delivered, 0)
}

// A pendingQuery is the long form of XPENDING.
type pendingQuery struct {
	minIdle   int64
	low, high entries.ID
	count     int
	consumer  [][]byte // starts with the name, if there is one
}

// parse takes "[IDLE ms] start end count [consumer]".
func (q *pendingQuery) parse(args [][]byte) (err error) {
	const fewest, most = 3, 6
	if len(args) < fewest || len(args) > most {
		return command.ErrSyntax
	}
	if command.Is(args[0], "idle") {
		q.minIdle, err = command.Int(args[1])
		if err != nil {
			return err
		}
		args = args[2:]
		if len(args) < fewest {
			return command.ErrSyntax
		}
	}
	q.count, err = parseCount(args[2])
	if err == nil {
		q.low, q.high, err = parseInterval(args[0], args[1])
	}
	q.consumer = args[fewest:]
	return err
}

func xpending(c *command.Call) error {
	var q pendingQuery
	summary := len(c.Args) == 3
	if !summary {
		if err := q.parse(c.Args[3:]); err != nil {
			return err
		}
	}
	s, err := c.DB.ReadStream(c.Args[1])
	switch g := s.Group(c.Args[2]); {
	case err != nil:
		return err
	case g == nil:
		return errNoKeyOrGroup(c.Args[1], c.Args[2])
	case summary:
		return replyPendingSummary(c.Reply, g)
	default:
		return q.reply(c.Reply, g, c.DB.Now())
	}
}

func replyPendingSummary(r *client.Reply, g *entries.Group) error {
	r.Array(4)
	r.Int(g.PendingCount())
	first, found := g.NextPending(entries.ID{})
	if !found {
		r.Null()
		r.Null()
		return r.NullArray()
	}
	replyID(r, first.ID)
	replyID(r, g.LastPending())
	length, n := r.Defer(), 0
	for consumer := range g.Consumers() {
		if consumer.PendingCount() > 0 {
			r.Array(2)
			r.Bulk(consumer.Name())
			r.BulkString(strconv.Itoa(consumer.PendingCount()))
			n++
		}
	}
	return r.SetArray(length, n)
}

func (q *pendingQuery) reply(r *client.Reply, g *entries.Group, now int64) error {
	var owner *entries.Consumer
	if len(q.consumer) > 0 {
		owner = g.Consumer(q.consumer[0])
		if owner == nil {
			return r.Array(0)
		}
	}
	length, n := r.Defer(), 0
	for p := range g.Pending(owner, q.low) {
		if n == q.count || q.high.Less(p.ID) {
			break
		}
		if isIdle(p, now, q.minIdle) {
			r.Array(4)
			replyID(r, p.ID)
			r.Bulk(p.OwnerName())
			r.Int64(idleTime(p, now))
			r.Int64(p.Deliveries)
			n++
		}
	}
	return r.SetArray(length, n)
}

package stream

import (
	"math"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func claimCommands() []command.Command {
	return []command.Command{
		{Name: "xclaim", Run: xclaim, Arity: -6, Flags: fastWrite, Keys: command.Key(1, updates), Tips: variable},
		{Name: "xautoclaim", Run: xautoclaim, Arity: -6, Flags: fastWrite, Keys: command.Key(1, deletes), Tips: variable},
	}
}

// A claim takes over entries that were delivered some time ago.
type claim struct {
	member
	minIdle    int64
	delivered  int64
	deliveries int64 // the delivery count to set; negative to increment it instead
	justID     bool
	force      bool // FORCE: claim an entry even if it is not pending
	restoring  bool // claim an entry even if it is no longer in the stream

	claimed []entries.ID
	dropped []entries.ID
}

// beginClaim looks up the arguments "key group consumer". The claim's group is
// nil if it does not exist.
func beginClaim(c *command.Call) (claim, error) {
	s, err := c.DB.ConsumeStream(c.Args[1])
	m := member{c: c, key: c.Args[1], stream: s, group: s.Group(c.Args[2]), name: c.Args[3]}
	c.PropagateNothing()
	return claim{member: m, delivered: c.DB.Now(), deliveries: -1}, err
}

func parseNumber(arg []byte, what string) (int64, error) {
	n, ok := number.ParseInt(arg)
	if !ok {
		return 0, resp.Error("ERR Invalid " + what)
	}
	return n, nil
}

// try claims an entry if the options allow it. A pending entry that was deleted
// from the stream is dropped instead.
func (cl *claim) try(id entries.ID) {
	p, pending := cl.group.FindPending(id)
	exists := cl.restoring || cl.stream.Has(id)
	switch {
	case pending && !exists:
		cl.drop(p)
		cl.dropped = append(cl.dropped, id)
	case pending && isIdle(p, cl.c.DB.Now(), max(cl.minIdle, 0)):
		cl.grant(p)
	case !pending && exists && cl.force:
		cl.grant(entries.Pending{ID: id, Deliveries: 1})
	default:
		return
	}
	cl.c.DB.BooksChanged(1, cl.key, "")
}

func (cl *claim) grant(p entries.Pending) {
	p.Delivered = cl.delivered
	if cl.deliveries >= 0 {
		p.Deliveries = cl.deliveries
	} else if !cl.justID {
		p.Deliveries = p.NextDelivery()
	}
	cl.deliver(p)
	cl.claimed = append(cl.claimed, p.ID)
}

func (cl *claim) replyClaimed() error {
	r := cl.c.Reply
	if cl.justID {
		return replyIDs(r, cl.claimed)
	}
	r.Array(len(cl.claimed))
	for _, id := range cl.claimed {
		e, _ := cl.stream.Get(id)
		replyEntry(r, &e)
	}
	return nil
}

func replyIDs(r *client.Reply, ids []entries.ID) error {
	r.Array(len(ids))
	for _, id := range ids {
		replyID(r, id)
	}
	return nil
}

// parseOptions parses the options of XCLAIM. It returns the LASTID, if there is one.
func (cl *claim) parseOptions(args [][]byte) (last entries.ID, hasLast bool, err error) {
	now := cl.c.DB.Now()
	for ; len(args) > 0 && err == nil; args = args[1:] {
		switch option, more := args[0], len(args) > 1; {
		case command.Is(option, "force"):
			cl.force = true
		case command.Is(option, "justid"):
			cl.justID = true
		case command.Is(option, "idle") && more:
			args = args[1:]
			cl.delivered, err = parseNumber(args[0], "IDLE option argument for XCLAIM")
			cl.delivered = now - cl.delivered
		case command.Is(option, "time") && more:
			args = args[1:]
			cl.delivered, err = parseNumber(args[0], "TIME option argument for XCLAIM")
		case command.Is(option, "retrycount") && more:
			args = args[1:]
			cl.deliveries, err = parseNumber(args[0], "RETRYCOUNT option argument for XCLAIM")
		case command.Is(option, "lastid") && more:
			args, hasLast = args[1:], true
			last, err = parseID(args[0])
		default:
			err = resp.Errorf("ERR Unrecognized XCLAIM option '%s'", number.CString(option))
		}
	}
	if cl.delivered < 0 || cl.delivered > now { // the client's clock may differ from the server's
		cl.delivered = now
	}
	return last, hasLast, err
}

func xclaim(c *command.Call) error {
	cl, err := beginClaim(c)
	if err != nil {
		return err
	} else if cl.group == nil {
		return errNoKeyOrGroup(c.Args[1], c.Args[2])
	}
	cl.minIdle, err = parseNumber(c.Args[4], "min-idle-time argument for XCLAIM")
	if err != nil {
		return err
	}
	var ids []entries.ID
	for _, arg := range c.Args[5:] {
		id, err := parseID(arg)
		if err != nil {
			break
		}
		ids = append(ids, id)
	}
	last, hasLast, err := cl.parseOptions(c.Args[5+len(ids):])
	if err != nil {
		return err
	}

	// An AOF or a master sends two forms of XCLAIM. The one in a rewritten AOF has no
	// LASTID, and restores a pending entry even if it was deleted from the stream.
	// The one that a delivery propagates has its own entry as LASTID, and so counts
	// as one more entry read.
	replayed := c.Client.Flags.Has(client.Trusted) && cl.force && cl.justID && len(ids) == 1
	cl.restoring = replayed && !hasLast
	moves := cl.group.Last().Less(last)
	if moves && replayed && ids[0] == last {
		cl.stream.Advance(cl.group, last)
	} else if moves {
		cl.stream.Position(cl.group, last, cl.group.Read())
		c.DB.BooksChanged(1, cl.key, "")
		cl.propagatePosition()
	}
	for _, id := range ids {
		cl.try(id)
	}
	cl.appearAnyway()
	return cl.replyClaimed()
}

// parseScan takes what follows the consumer in XAUTOCLAIM.
func (cl *claim) parseScan(args [][]byte) (start entries.ID, count int, err error) {
	const defaultCount, maxCount = 100, math.MaxInt / 16
	const errCount = resp.Error("ERR COUNT must be > 0")
	cl.minIdle, err = parseNumber(args[0], "min-idle-time argument for XAUTOCLAIM")
	if err == nil {
		start, err = parseStart(args[1])
	}
	for args, count = args[2:], defaultCount; len(args) > 0 && err == nil; args = args[1:] {
		switch {
		case command.Is(args[0], "justid"):
			cl.justID = true
		case command.Is(args[0], "count") && len(args) > 1:
			args = args[1:]
			if count, err = command.IntAtLeast(args[0], 1, errCount); count > maxCount {
				err = errCount
			}
		default:
			err = command.ErrSyntax
		}
	}
	return start, count, err
}

func xautoclaim(c *command.Call) error {
	const looksPerEntry = 10
	cl, wrongType := beginClaim(c)
	start, count, err := cl.parseScan(c.Args[4:])
	switch {
	case err != nil:
		return err
	case wrongType != nil:
		return wrongType
	case cl.group == nil:
		return errNoKeyOrGroup(c.Args[1], c.Args[2])
	}
	p, more := cl.group.NextPending(start)
	for looks := looksPerEntry * count; more && looks > 0 && len(cl.claimed)+len(cl.dropped) < count; looks-- {
		cl.try(p.ID)
		p, more = cl.group.PendingAfter(p.ID)
	}
	cl.appearAnyway()
	c.Reply.Array(3)
	replyID(c.Reply, p.ID) // the cursor for the next call, or 0-0 at the end
	_ = cl.replyClaimed()
	return replyIDs(c.Reply, cl.dropped)
}

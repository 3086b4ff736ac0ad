package stream

import (
	"math"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func deleteCommands() []command.Command {
	return []command.Command{
		{Name: "xdel", Run: xdel, Arity: -3, Flags: fastWrite, Keys: command.Key(1, deletes)},
		{Name: "xdelex", Run: xdelex, Arity: -5, Flags: fastWrite, Keys: command.Key(1, deletes)},
		{Name: "xackdel", Run: xackdel, Arity: -6, Flags: fastWrite, Keys: command.Key(1, updates|deletes)},
	}
}

func xdel(c *command.Call) error {
	s, err := c.DB.EditStream(c.Args[1])
	if err != nil {
		return err
	} else if s.Stream == nil {
		return c.Reply.Int(0)
	}
	deleted, err := applyToIDs(c.Args[2:], s.Delete)
	if err != nil {
		return err
	}
	if deleted > 0 {
		c.ChangedMany(deleted, c.Args[1], notify.Stream, "xdel")
	}
	return c.Reply.Int(deleted)
}

// policyOption is KEEPREF, DELREF or ACKED. A command takes at most one of them.
type policyOption struct {
	policy entries.Policy
	given  bool
}

// take reports whether arg is the option.
func (o *policyOption) take(arg []byte) bool {
	for policy, word := range [...]string{entries.KeepRef: "keepref", entries.DelRef: "delref", entries.Acked: "acked"} {
		if !o.given && command.Is(arg, word) {
			o.policy, o.given = entries.Policy(policy), true
			return true
		}
	}
	return false
}

// parseIDList takes "numids id…" from the start of args.
func parseIDList(args [][]byte, most int, badCount, tooFew error) (ids, rest [][]byte, err error) {
	n, err := command.IntBetween(args[0], 1, most)
	if err != nil {
		return nil, nil, badCount
	} else if n >= len(args) {
		return nil, nil, tooFew
	}
	return args[1 : 1+n], args[1+n:], nil
}

// An outcome is what XDELEX and XACKDEL reply for one ID.
type outcome int

const (
	notFound   outcome = -1
	removed    outcome = 1
	referenced outcome = 2 // ACKED has kept the entry
)

// A deletion is a call of XDELEX or XACKDEL. It is propagated as XACK and XDEL, which every
// replica knows.
type deletion struct {
	c *command.Call
	policyOption
	ids    [][]byte
	stream entries.Editor

	deleted      int // entries of the stream
	acknowledged int // pending entries
}

// beginDeletion looks up the key with open, and parses the options.
func beginDeletion(c *command.Call, open func([]byte) (entries.Editor, error), options [][]byte) (d deletion, err error) {
	const (
		errCount = resp.Error("ERR Number of IDs must be a positive integer")
		errFew   = resp.Error("ERR The `numids` parameter must match the number of arguments")
	)
	d.c = c
	d.stream, err = open(c.Args[1])
	for len(options) > 0 && err == nil {
		switch {
		case d.take(options[0]):
			options = options[1:]
		case command.Is(options[0], "ids") && len(options) > 1:
			d.ids, options, err = parseIDList(options[1:], math.MaxInt, errCount, errFew)
		default:
			err = command.ErrSyntax
		}
	}
	return d, err
}

func (d *deletion) noteAck(g *entries.Group, id entries.ID) {
	propagateAck(d.c, d.c.Args[1], g, id)
	d.acknowledged++
}

// remove deletes an entry if the policy allows it.
func (d *deletion) remove(id entries.ID) outcome {
	if d.policy == entries.Acked && d.stream.IsReferenced(id) {
		return referenced
	}
	if d.policy == entries.DelRef {
		d.stream.AcknowledgeInAll(id, d.noteAck)
	}
	found := d.stream.Delete(id)
	if !found {
		return notFound
	}
	var room idText
	d.c.PropagateAs("XDEL", d.c.Args[1], id.Append(room[:0]))
	d.deleted++
	return removed
}

// run replies the outcome of each ID, and announces the changes.
func (d *deletion) run(each func(entries.ID) outcome) error {
	c := d.c
	if err := checkIDs(d.ids); err != nil {
		return err
	}
	c.Reply.Array(len(d.ids))
	for _, arg := range d.ids {
		id, _ := parseID(arg)
		c.Reply.Int(int(each(id)))
	}
	c.DB.BooksChanged(d.acknowledged, c.Args[1], "")
	if d.deleted > 0 {
		c.ChangedMany(d.deleted, c.Args[1], notify.Stream, "xdel")
	}
	return nil
}

func (d *deletion) replyNoneFound() error {
	d.c.Reply.Array(len(d.ids))
	for range d.ids {
		d.c.Reply.Int(int(notFound))
	}
	return nil
}

func xdelex(c *command.Call) error {
	d, err := beginDeletion(c, c.DB.EditStream, c.Args[2:])
	if err != nil {
		return err
	} else if d.stream.Stream == nil {
		return d.replyNoneFound()
	}
	return d.run(d.remove)
}

// xackdel acknowledges entries in one group, and deletes those that were pending there.
func xackdel(c *command.Call) error {
	d, err := beginDeletion(c, c.DB.ConsumeStream, c.Args[3:])
	if err != nil {
		return err
	}
	g := d.stream.Group(c.Args[2])
	if g == nil {
		return d.replyNoneFound()
	}
	return d.run(func(id entries.ID) outcome {
		wasPending := d.stream.Acknowledge(g, id)
		if !wasPending {
			return notFound
		}
		d.noteAck(g, id)
		return max(d.remove(id), removed) // an entry that was deleted before counts as removed
	})
}

package stream

import (
	"bytes"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func (x *streams) addCommands() []command.Command {
	const grows = fastWrite | command.DenyOOM
	return []command.Command{
		{Name: "xadd", Run: x.xadd, Arity: -5, Flags: grows, Keys: command.Key(1, updates), Tips: variable},
		{Name: "xtrim", Run: x.xtrim, Arity: -4, Flags: command.Write, Keys: command.Key(1, deletes), Tips: variable},
		{Name: "xsetid", Run: xsetid, Arity: -3, Flags: grows, Keys: command.Key(1, updates)},
	}
}

const (
	errZeroID    = resp.Error("ERR The ID specified in XADD must be greater than 0-0")
	errLowID     = resp.Error("ERR The ID specified in XADD is equal or smaller than the target stream top item")
	errExhausted = resp.Error("ERR The stream has exhausted the last possible ID, unable to add more items")
	errTooLarge  = resp.Error("ERR Elements are too large to be stored")
)

// An addition is what XADD asks for.
type addition struct {
	trimOptions
	idempotentID
	mustExist bool

	idArg           int // the index of the ID argument; the fields follow it
	id              entries.ID
	autoMs, autoSeq bool
}

// parseOption parses the option at args[i], and returns the index of the next argument.
// It returns i if there is no option there.
func (a *addition) parseOption(args [][]byte, i int) (next int, err error) {
	if command.Is(args[i], "nomkstream") {
		a.mustExist = true
		return i + 1, nil
	}
	next, err = a.trimOptions.parse(args, i)
	if next != i || err != nil {
		return next, err
	}
	return a.idempotentID.parse(args, i)
}

func (a *addition) parse(c *command.Call) error {
	for a.idArg = 2; a.idArg < len(c.Args); {
		next, err := a.parseOption(c.Args, a.idArg)
		if err != nil {
			return err
		}
		if next == a.idArg {
			if err := a.parseID(c.Args[next]); err != nil {
				return err
			}
			if a.producer != nil && !a.autoMs && !c.Client.Flags.Has(client.Trusted) {
				return errIdempotentWithID
			}
			break
		}
		a.idArg = next
	}
	err, strings := a.complete(c), len(c.Args)-a.idArg-1
	switch {
	case err != nil:
		return err
	case strings < 2 || strings%2 != 0:
		return c.Command.ArityError()
	case !a.autoSeq && a.id == entries.ID{}:
		return errZeroID
	case !entries.Fits(c.Args[a.idArg+1:]):
		return errTooLarge
	}
	return nil
}

// parseID takes *, ms-* or an ID.
func (a *addition) parseID(arg []byte) (err error) {
	a.autoMs = isSymbol(arg, '*')
	if a.autoMs {
		a.autoSeq = true
		return nil
	}
	if ms, seq, _ := bytes.Cut(number.CString(arg), []byte{'-'}); string(seq) == "*" && len(arg) <= maxIDArg {
		arg, a.autoSeq = ms, true
	}
	a.id, err = parseID(arg)
	return err
}

// choose returns the ID of the new entry.
func (a *addition) choose(last entries.ID, now int64) (entries.ID, error) {
	next, ok := last.Next()
	id := a.id
	if a.autoMs {
		id.Ms = uint64(now)
	}
	switch {
	case !ok:
		return id, errExhausted
	case last.Less(id):
		return id, nil
	case a.autoMs, a.autoSeq && id.Ms == last.Ms && id.Ms == next.Ms:
		return next, nil
	default:
		return id, errLowID
	}
}

func (x *streams) xadd(c *command.Call) error {
	var add addition
	if err := add.parse(c); err != nil {
		return err
	}
	key, fields, cfg := c.Args[1], c.Args[add.idArg+1:], c.Config()
	s, err := c.DB.EditStream(key)
	if err != nil {
		return err
	}
	if add.producer != nil {
		if add.iid == nil {
			add.iid = x.hasher.hash(fields)
		}
		answered := add.replyIfDuplicate(c, s)
		if answered {
			return nil
		}
	}
	switch {
	case s.Stream == nil && add.mustExist:
		return c.Reply.Null()
	case s.Stream == nil:
		s = c.DB.CreateStream(key) // a new stream accepts any ID, so choose cannot fail
	}
	id, err := add.choose(s.State().Last, c.DB.Now())
	if err != nil {
		return err
	}
	s.Add(id, fields, entries.Limits{Entries: cfg.StreamNodeMaxEntries, Bytes: cfg.StreamNodeMaxBytes})
	if add.producer != nil {
		s.Remember(add.producer, add.iid, id)
	}
	c.Changed(key, notify.Stream, "xadd")
	trimmed := add.trim(c, s)
	if trimmed > 0 {
		c.DB.Notify(key, notify.Stream, "xtrim")
	}

	spelt := id.Append(x.added[:0])
	if c.Propagating() {
		x.effect = append(x.effect[:0], c.Args...)
		x.effect[add.idArg] = spelt
		x.propagate(c, &add.trimOptions, s.Stream)
	}
	return c.Reply.Bulk(spelt)
}

const (
	errBelowDeleted = resp.Error("ERR The ID specified in XSETID is smaller than the provided max_deleted_entry_id")
	errBelowCurrent = resp.Error("ERR The ID specified in XSETID is smaller than current max_deleted_entry_id")
	errBelowTop     = resp.Error("ERR The ID specified in XSETID is smaller than the target stream top item")
	errFewAdded     = resp.Error("ERR The entries_added specified in XSETID is smaller than the target stream length")
)

// parseState parses the arguments of XSETID. Without ENTRIESADDED, Added is
// Unknown. Without MAXDELETEDID, MaxDeleted is zero.
func parseState(args [][]byte) (state entries.State, err error) {
	state.Added = entries.Unknown
	state.Last, err = parseID(args[0])
	for args = args[1:]; len(args) > 0 && err == nil; args = args[2:] {
		switch {
		case len(args) > 1 && command.Is(args[0], "entriesadded"):
			state.Added, err = command.Int(args[1])
			if state.Added < 0 {
				err = resp.Error("ERR entries_added must be positive")
			}
		case len(args) > 1 && command.Is(args[0], "maxdeletedid"):
			state.MaxDeleted, err = parseID(args[1])
			if state.Last.Less(state.MaxDeleted) {
				err = errBelowDeleted
			}
		default:
			return state, command.ErrSyntax
		}
	}
	return state, err
}

func xsetid(c *command.Call) error {
	want, err := parseState(c.Args[2:])
	if err != nil {
		return err
	}
	s, err := c.DB.EditStream(c.Args[1])
	switch {
	case err != nil:
		return err
	case s.Stream == nil:
		return command.ErrNoSuchKey
	case want.Last.Less(s.State().MaxDeleted) && c.Config().Dialect.StreamSetIDChecksDeleted && !c.Client.Flags.Has(client.Trusted):
		return errBelowCurrent
	case want.Last.Less(s.Top()):
		return errBelowTop
	case want.Added == entries.Unknown:
		want.Added = s.State().Added
	case want.Added < int64(s.Len()):
		return errFewAdded
	}
	if want.MaxDeleted == (entries.ID{}) {
		want.MaxDeleted = s.State().MaxDeleted
	}
	s.SetLast(want.Last, want.MaxDeleted, want.Added)
	c.DB.BooksChanged(1, c.Args[1], "xsetid")
	return c.Reply.OK()
}

package stream

import (
	"encoding/binary"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Each server lets its own records expire, so a replica may have a record for a little
// longer or shorter than its master. Only the master therefore decides what is a
// duplicate: what it adds is always added, and nothing else is.

func idempotencyCommands() []command.Command {
	return []command.Command{
		{Name: "xcfgset", Run: xcfgset, Arity: -2, Flags: fastWrite, Keys: command.Key(1, updates)},
		{Name: "xidmprecord", Run: xidmprecord, Arity: 5, Flags: fastWrite | command.DenyOOM, Keys: command.Key(1, updates)},
	}
}

const (
	errTwoIdempotentIDs = resp.Error("ERR syntax error, IDMP/IDMPAUTO specified multiple times")
	errIdempotentWithID = resp.Error("ERR syntax error, IDMP/IDMPAUTO can be used only with auto-generated IDs")
)

// idempotentID is the option IDMP or IDMPAUTO of XADD.
type idempotentID struct {
	producer []byte // nil without the option
	iid      []byte // nil for IDMPAUTO, until it is computed from the fields
}

// parse parses the option at args[i], and returns the index of the next argument.
// It returns i if there is no such option there.
func (m *idempotentID) parse(args [][]byte, i int) (next int, err error) {
	auto := command.Is(args[i], "idmpauto") && i+1 < len(args)
	explicit := command.Is(args[i], "idmp") && i+2 < len(args)
	switch {
	case !auto && !explicit:
		return i, nil
	case m.producer != nil:
		return i, errTwoIdempotentIDs
	case auto && len(args[i+1]) == 0:
		return i, resp.Error("ERR syntax error, IDMPAUTO requires a non-empty producer ID")
	case auto:
		m.producer = args[i+1]
		return i + 2, nil
	case len(args[i+1]) == 0:
		return i, resp.Error("ERR syntax error, IDMP requires a non-empty producer ID")
	case len(args[i+2]) == 0:
		return i, resp.Error("ERR syntax error, IDMP requires a non-empty idempotent ID")
	default:
		m.producer, m.iid = args[i+1], args[i+2]
		return i + 3, nil
	}
}

// A contentHasher computes the idempotent ID of IDMPAUTO. Files and replicas have these
// IDs, so the result must be the same as in Redis.
type contentHasher struct {
	pair xxh3.Hasher
	word [8]byte
	iid  [16]byte
}

// hash lends the ID of these fields until the next call. Each field is hashed with its
// value, and the hashes are combined in a way that does not depend on their order.
func (h *contentHasher) hash(fields [][]byte) []byte {
	var sum, xor xxh3.Uint128
	for ; len(fields) > 0; fields = fields[2:] {
		name, value := fields[0], fields[1]
		binary.LittleEndian.PutUint64(h.word[:], uint64(len(name)))
		h.pair.Reset()
		for _, piece := range [...][]byte{name, h.word[:], value} {
			_, _ = h.pair.Write(piece) // it cannot fail
		}
		pair := h.pair.Sum128()
		sum = xxh3.Uint128{Hi: sum.Hi + pair.Hi, Lo: sum.Lo + pair.Lo}
		xor = xxh3.Uint128{Hi: xor.Hi ^ pair.Hi, Lo: xor.Lo ^ pair.Lo}
	}
	binary.LittleEndian.PutUint64(h.iid[:], sum.Lo^bits.RotateLeft64(xor.Hi, 1))
	binary.LittleEndian.PutUint64(h.iid[8:], sum.Hi^bits.RotateLeft64(xor.Lo, 1))
	return h.iid[:]
}

// replyIfDuplicate answers an idempotent XADD that must not add an entry, and reports
// whether it has done so. That is not propagated. A Redis master does propagate it, and
// the only sign of that is the "*" that it leaves in place of an ID.
func (a *addition) replyIfDuplicate(c *command.Call, s entries.Editor) bool {
	record := s.FindRecord(a.producer, a.iid)
	duplicate := record != nil
	if c.Client.Flags.Has(client.Trusted) {
		duplicate = a.autoMs
	}
	switch {
	case !duplicate:
		return false
	case record == nil:
		c.Reply.Null()
	default:
		s.CountDuplicate()
		replyID(c.Reply, record.Entry())
	}
	return true
}

// parseWindow parses the options of XCFGSET. What they do not mention stays as in w.
func parseWindow(args [][]byte, w entries.Window) (entries.Window, error) {
	if len(args) == 0 {
		return w, resp.Error("ERR At least one parameter must be specified")
	}
	duration := windowOption{name: "IDMP-DURATION", unit: "seconds", most: config.MaxStreamIdmpDuration, value: w.Duration}
	maxSize := windowOption{name: "IDMP-MAXSIZE", unit: "entries", most: config.MaxStreamIdmpMaxSize, value: w.MaxSize}
	for ; len(args) > 0; args = args[2:] {
		var err error = command.ErrSyntax
		if len(args) > 1 && command.Is(args[0], "idmp-duration") {
			err = duration.parse(args[1])
		} else if len(args) > 1 && command.Is(args[0], "idmp-maxsize") {
			err = maxSize.parse(args[1])
		}
		if err != nil {
			return w, err
		}
	}
	return entries.Window{Duration: duration.value, MaxSize: maxSize.value}, nil
}

type windowOption struct {
	name, unit string
	most       int64
	value      int32
	given      bool
}

func (o *windowOption) parse(arg []byte) error {
	n, err := command.Int(arg)
	switch {
	case o.given:
		return resp.Errorf("ERR %s specified multiple times", o.name)
	case err != nil:
		return err
	case n < 1 || n > o.most:
		return resp.Errorf("ERR %s must be between 1 and %d %s", o.name, o.most, o.unit)
	}
	o.value, o.given = int32(n), true
	return nil
}

func xcfgset(c *command.Call) error {
	s, err := c.DB.EditStream(c.Args[1])
	if err != nil {
		return err
	} else if s.Stream == nil {
		return command.ErrNoSuchKey
	}
	old := s.Idempotency().Window
	window, err := parseWindow(c.Args[2:], old)
	if err != nil {
		return err
	}
	if window != old {
		s.SetWindow(window)
		c.DB.BooksChanged(1, c.Args[1], "")
	}
	return c.Reply.OK()
}

// xidmprecord makes a record without adding an entry. A rewritten AOF uses it, also for
// the records of entries that have been deleted.
func xidmprecord(c *command.Call) error {
	key, producer, iid := c.Args[1], c.Args[2], c.Args[3]
	id, err := parseID(c.Args[4])
	switch {
	case err != nil:
		return err
	case len(producer) == 0:
		return resp.Error("ERR producer ID must be non-empty")
	case len(iid) == 0:
		return resp.Error("ERR idempotent ID must be non-empty")
	}
	s, err := c.DB.EditStream(key)
	if err != nil {
		return err
	} else if s.Stream == nil {
		return command.ErrNoSuchKey
	}
	trusted, record := c.Client.Flags.Has(client.Trusted), s.FindRecord(producer, iid)
	switch {
	case !trusted && !s.Has(id):
		return resp.Error("ERR No such message in stream")
	case record != nil && record.Entry() == id:
		return c.Reply.OK()
	case record != nil && !trusted:
		return resp.Error("ERR IID already exists for this producer with a different stream ID")
	}
	s.Remember(producer, iid, id)
	c.DB.BooksChanged(1, key, "")
	return c.Reply.OK()
}

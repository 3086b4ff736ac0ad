package bitmap

import (
	"bytes"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A verb is a subcommand of BITFIELD.
type verb uint8

const (
	verbUnknown verb = iota
	verbGet
	verbSet
	verbIncrBy
	verbOverflow
)

// nextVerb returns the subcommand that args begin with, if it has all its
// arguments, and how many of args it takes.
func nextVerb(args [][]byte) (v verb, length int) {
	switch {
	case len(args) >= 3 && command.Is(args[0], "get"):
		return verbGet, 3
	case len(args) >= 4 && command.Is(args[0], "set"):
		return verbSet, 4
	case len(args) >= 4 && command.Is(args[0], "incrby"):
		return verbIncrBy, 4
	case len(args) >= 2 && command.Is(args[0], "overflow"):
		return verbOverflow, 2
	default:
		return verbUnknown, 1
	}
}

// bitfieldKeys returns the key of BITFIELD, with flags that say whether this
// request may write.
func bitfieldKeys(refs []command.KeyRef, args [][]byte) []command.KeyRef {
	for args = args[2:]; len(args) > 0; {
		v, length := nextVerb(args)
		if v != verbGet && v != verbOverflow {
			return append(refs, command.KeyRef{Index: 1, Flags: updates})
		}
		args = args[length:]
	}
	return append(refs, command.KeyRef{Index: 1, Flags: command.RO | command.Access})
}

// An operation is a GET, SET or INCRBY.
type operation struct {
	field
	verb     verb
	overflow overflow
	operand  int64
}

// parseOperations appends the operations of a request to ops.
func parseOperations(c *command.Call, ops []operation) (_ []operation, err error) {
	policy := overflowWrap
	for args := c.Args[2:]; len(args) > 0 && err == nil; {
		v, length := nextVerb(args)
		switch v {
		case verbUnknown:
			err = command.ErrSyntax
		case verbOverflow:
			policy, err = parseOverflow(args[1])
		default:
			op := operation{verb: v, overflow: policy}
			op.field, err = parseField(c, args[1], args[2])
			if err == nil && v != verbGet {
				op.operand, err = command.Int(args[3])
			}
			ops = append(ops, op)
		}
		args = args[length:]
	}
	return ops, err
}

func parseOverflow(name []byte) (overflow, error) {
	switch {
	case command.Is(name, "wrap"):
		return overflowWrap, nil
	case command.Is(name, "sat"):
		return overflowSaturate, nil
	case command.Is(name, "fail"):
		return overflowFail, nil
	default:
		return 0, resp.Error("ERR Invalid OVERFLOW type specified")
	}
}

// parseField parses a type such as i16, and an offset in bits or, after a #, in
// fields of that type.
func parseField(c *command.Call, kind, offset []byte) (f field, err error) {
	digits, signed := bytes.CutPrefix(kind, []byte("i"))
	known, widest := signed, int64(64)
	if !signed {
		digits, known = bytes.CutPrefix(kind, []byte("u"))
		widest = 63
	}
	width, ok := number.ParseInt(digits)
	if !known || !ok || width < 1 || width > widest {
		return f, resp.Error("ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.")
	}
	f = field{width: int(width), signed: signed}
	if index, indexed := bytes.CutPrefix(offset, []byte("#")); indexed {
		f.offset, err = parseOffset(c, index, f.width)
	} else {
		f.offset, err = parseOffset(c, offset, 1)
	}
	return f, err
}

// bitfield is also BITFIELD_RO.
func bitfield(c *command.Call) error {
	var storage [8]operation
	ops, err := parseOperations(c, storage[:0])
	if err != nil {
		return err
	}
	needed := 0 // the length in bytes that the writes need
	for _, op := range ops {
		if op.verb != verbGet {
			needed = max(needed, op.end())
		}
	}
	switch {
	case needed == 0:
		return readFields(c, ops)
	case c.Command.Flags.Has(command.ReadOnly):
		return resp.Error("ERR BITFIELD_RO only supports the GET subcommand")
	default:
		return writeFields(c, ops, needed)
	}
}

func readFields(c *command.Call, ops []operation) error {
	s, err := c.DB.ReadString(c.Args[1])
	if err != nil {
		return err
	}
	array := s.Bytes()
	c.Reply.Array(len(ops))
	for _, op := range ops {
		c.Reply.Int64(op.get(array))
	}
	return nil
}

// writeFields runs operations of which some may write. It opens the string for
// writing only when its content is about to change.
func writeFields(c *command.Call, ops []operation, needed int) error {
	key := c.Args[1]
	old, err := c.DB.LookupString(key)
	if err != nil {
		return err
	}
	array, grows, changes := old.Bytes(), needed > old.Len(), 0
	var s object.String
	if grows {
		if err := c.CheckGrowth(old.Len(), needed-old.Len()); err != nil {
			return err
		}
		s = c.DB.WriteString(key, old)
		s.Grow(needed)
		array = s.Bytes()
	}
	c.Reply.Array(len(ops))
	for _, op := range ops {
		before := op.get(array)
		after, ok := op.apply(before)
		if !ok {
			c.Reply.Null()
			continue
		}
		if op.verb != verbGet && (after != before || grows) {
			changes++
			if changes == 1 && !grows {
				s = c.DB.WriteString(key, old)
				array = s.Bytes()
			}
			op.flip(s.Change(op.start(), op.end()-op.start()), before^after)
		}
		if op.verb == verbSet {
			c.Reply.Int64(before)
		} else {
			c.Reply.Int64(after)
		}
	}
	if changes > 0 {
		c.ChangedMany(changes, key, notify.String, "setbit")
	} else if grows { // every write failed, but the string grew; Redis 7.0 raises no event for that
		c.Changed(key, 0, "")
	}
	return nil
}

// apply returns the field's next value, or false if the operation fails.
func (op operation) apply(value int64) (int64, bool) {
	switch op.verb {
	case verbSet:
		// To an unsigned field, a negative number is a very large one.
		return op.fit(op.operand, false, op.operand > 0 || !op.signed, op.overflow)
	case verbIncrBy:
		sum, rising := value+op.operand, op.operand > 0
		return op.fit(sum, (sum > value) != rising, rising, op.overflow)
	default:
		return value, true
	}
}

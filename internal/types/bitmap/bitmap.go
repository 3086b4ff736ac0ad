// Package bitmap is chapter 22: strings as arrays of bits.
//
// Bit 0 is the most significant bit of the first byte, so an array grows at its
// end without moving any bit. (The book draws each byte the other way round.)
//
//	offset   0 1 2 3 4 5 6 7   8 9 …
//	       | 0 1 0 0 1 1 0 1 | 0 0 …
//
// The book counts bits with a table and the SWAR algorithm. Here math/bits does
// it, with one instruction for each word on most processors, and with SWAR on the
// rest. BITFIELD and ranges in bits came after the book.
package bitmap

import (
	"slices"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Register adds the package's commands to the table.
func Register(t *command.Table) {
	const read, readFast, grow = command.ReadOnly, command.ReadOnly | command.Fast, command.Write | command.DenyOOM
	reads := command.Key(1, command.RO|command.Access)
	t.Register(command.CatBitmap, []command.Command{
		{Name: "getbit", Run: getbit, Arity: 3, Flags: readFast, Keys: reads},
		{Name: "setbit", Run: setbit, Arity: 4, Flags: grow, Keys: command.Key(1, updates)},
		{Name: "bitcount", Run: bitcount, Arity: -2, Flags: read, Keys: reads},
		{Name: "bitpos", Run: bitpos, Arity: -3, Flags: read, Keys: reads},
		{
			Name: "bitop", Run: bitop, Arity: -4, Flags: grow,
			Keys: slices.Concat(command.Key(2, command.OW|command.Update), command.KeyRange(3, -1, 1, command.RO|command.Access)),
		},
		{
			Name: "bitfield", Run: bitfield, Arity: -2, Flags: grow,
			Keys: command.Key(1, updates|command.VariableFlags), FindKeys: bitfieldKeys,
		},
		{Name: "bitfield_ro", Run: bitfield, Arity: -2, Flags: readFast, Keys: reads},
	}...)
}

const updates = command.RW | command.Access | command.Update

// parseOffset parses an offset in units of step bits, and returns it in bits.
func parseOffset(c *command.Call, arg []byte, step int) (int, error) {
	// A field may start in the last allowed byte, and then end up to eight bytes later.
	limit := 8 * min(c.MaxStringLen(), object.MaxStringLen-8)
	n, ok := number.ParseInt(arg)
	if !ok || n < 0 || n >= int64(limit) || int(n)*step >= limit {
		return 0, resp.Error("ERR bit offset is not an integer or out of range")
	}
	return int(n) * step, nil
}

// bitAt returns one bit of an array. Bits past its end are 0.
func bitAt(array []byte, offset int) bool {
	return offset/8 < len(array) && array[offset/8]&maskOf(offset) != 0
}

func maskOf(offset int) byte { return 0x80 >> (offset & 7) }

func getbit(c *command.Call) error {
	offset, err := parseOffset(c, c.Args[2], 1)
	if err != nil {
		return err
	}
	s, err := c.DB.ReadString(c.Args[1])
	if err != nil {
		return err
	}
	return c.Reply.Bool(bitAt(s.Bytes(), offset))
}

// setbit is SETBIT (setbitCommand). It replies with the old value of the bit.
func setbit(c *command.Call) error {
	key := c.Args[1]
	offset, err := parseOffset(c, c.Args[2], 1)
	if err != nil {
		return err
	}
	on := string(c.Args[3]) == "1"
	if !on && string(c.Args[3]) != "0" {
		return resp.Error("ERR bit is not an integer or out of range")
	}
	old, err := c.DB.LookupString(key)
	if err != nil {
		return err
	}
	if err := c.CheckGrowth(old.Len(), offset/8+1-old.Len()); err != nil {
		return err
	}
	was := bitAt(old.Bytes(), offset)
	if was != on || offset/8 >= old.Len() {
		s := c.DB.WriteString(key, old)
		s.Grow(offset/8 + 1)
		if was != on {
			s.Change(offset/8, 1)[0] ^= maskOf(offset)
		}
		c.Changed(key, notify.String, "setbit")
	}
	return c.Reply.Bool(was)
}

package bitmap

import (
	"bytes"
	"crypto/subtle"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// An operator combines an operand into a result that is at least as long. A
// shorter operand counts as padded with zeros.
type operator func(result, operand []byte)

func parseOperator(name []byte, operands int) (operator, error) {
	switch {
	case command.Is(name, "and"):
		return and, nil
	case command.Is(name, "or"):
		return or, nil
	case command.Is(name, "xor"):
		return xor, nil
	case !command.Is(name, "not"):
		return nil, command.ErrSyntax
	case operands != 1:
		return nil, resp.Error("ERR BITOP NOT must be called with a single source key.")
	default:
		return not, nil
	}
}

// bitop starts from a copy of the longest operand, and combines the others into it.
func bitop(c *command.Call) error {
	name, destination, keys := c.Args[1], c.Args[2], c.Args[3:]
	combine, err := parseOperator(name, len(keys))
	if err != nil {
		return err
	}
	operands, longest := make([][]byte, len(keys)), 0
	for i, key := range keys {
		c.DB.PrefetchAhead(keys, i)
		s, err := c.DB.ReadString(key)
		if err != nil {
			return err
		}
		operands[i] = s.Bytes()
		if len(operands[i]) > len(operands[longest]) {
			longest = i
		}
	}
	if len(operands[longest]) == 0 {
		c.StoreNothing(destination)
		return c.Reply.Int(0)
	}
	store := c.Keyspace().Store()
	o := store.NewRawString(destination, operands[longest], object.Never)
	result := store.String(o).Bytes()
	for i, operand := range operands {
		if i != longest || command.Is(name, "not") {
			combine(result, operand)
		}
	}
	c.DB.Put(o)
	c.Changed(destination, notify.String, "set")
	return c.Reply.Int(len(result))
}

func and(result, operand []byte) {
	clear(result[len(operand):])
	i := 0
	for ; i+len(block{}) <= len(operand); i += len(block{}) {
		r, b := (*block)(result[i:]), (*block)(operand[i:])
		r.set(r.word(0)&b.word(0), r.word(1)&b.word(1), r.word(2)&b.word(2), r.word(3)&b.word(3))
	}
	for ; i < len(operand); i++ {
		result[i] &= operand[i]
	}
}

func or(result, operand []byte) {
	i := 0
	for ; i+len(block{}) <= len(operand); i += len(block{}) {
		r, b := (*block)(result[i:]), (*block)(operand[i:])
		r.set(r.word(0)|b.word(0), r.word(1)|b.word(1), r.word(2)|b.word(2), r.word(3)|b.word(3))
	}
	for ; i < len(operand); i++ {
		result[i] |= operand[i]
	}
}

// xor uses the standard library, which has vector instructions for it.
func xor(result, operand []byte) { subtle.XORBytes(result, result[:len(operand)], operand) }

// not inverts the result, which already holds a copy of the only operand.
func not(result, _ []byte) {
	ones := bytes.Repeat([]byte{0xff}, min(len(result), 4096))
	for part := range slices.Chunk(result, len(ones)) {
		xor(part, ones[:len(part)])
	}
}

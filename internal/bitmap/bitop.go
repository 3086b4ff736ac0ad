package bitmap

import (
	"crypto/subtle"
	"encoding/binary"

	"github.com/rubricdb/rubric/internal/command"
	"github.com/rubricdb/rubric/internal/notify"
	"github.com/rubricdb/rubric/internal/object"
	"github.com/rubricdb/rubric/internal/resp"
)

// An operator combines an operand into a result that is at least as long. The
// operand goes on with zeros.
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
		if operands[i] = s.Bytes(); len(operands[i]) > len(operands[longest]) {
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
	byWords(result, operand, func(a, b uint64) uint64 { return a & b })
}

func or(result, operand []byte) {
	byWords(result, operand, func(a, b uint64) uint64 { return a | b })
}

func not(result, operand []byte) {
	byWords(result, operand, func(_, b uint64) uint64 { return ^b })
}

func xor(result, operand []byte) { subtle.XORBytes(result, result[:len(operand)], operand) }

// byWords is small enough to be inlined, and f with it.
func byWords(result, operand []byte, f func(a, b uint64) uint64) {
	order := binary.LittleEndian
	for ; len(operand) >= 8 && len(result) >= 8; result, operand = result[8:], operand[8:] {
		order.PutUint64(result, f(order.Uint64(result), order.Uint64(operand)))
	}
	for i, b := range operand {
		result[i] = byte(f(uint64(result[i]), uint64(b)))
	}
}

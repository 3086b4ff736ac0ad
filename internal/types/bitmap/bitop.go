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

// An operator is the first argument of BITOP. A short operand counts as padded with zeros.
type operator struct {
	name string
	// apply is given a result that holds a copy of operands[longest].
	apply func(result []byte, operands [][]byte, longest int)
	// needsTwo is set if the first operand is set against the union of the others.
	needsTwo bool
	// recent is set for the operators of Redis 8, which a replica may not know.
	recent bool
}

func parseOperator(name []byte, operands int) (operator, error) {
	operators := [...]operator{
		{name: "AND", apply: intersection},
		{name: "OR", apply: union},
		{name: "XOR", apply: parity},
		{name: "NOT", apply: complement},
		{name: "DIFF", apply: onlyInFirst, needsTwo: true, recent: true},
		{name: "DIFF1", apply: onlyInOthers, needsTwo: true, recent: true},
		{name: "ANDOR", apply: inFirstAndAnother, needsTwo: true, recent: true},
		{name: "ONE", apply: inExactlyOne, recent: true},
	}
	for _, op := range &operators {
		switch {
		case !command.Is(name, op.name):
		case op.name == "NOT" && operands != 1:
			return op, resp.Error("ERR BITOP NOT must be called with a single source key.")
		case op.needsTwo && operands < 2:
			return op, resp.Errorf("ERR BITOP %s must be called with at least two source keys.", op.name)
		default:
			return op, nil
		}
	}
	return operator{}, command.ErrSyntax
}

// bitop builds its result in a copy of the longest operand.
func bitop(c *command.Call) error {
	destination, keys := c.Args[2], c.Args[3:]
	op, err := parseOperator(c.Args[1], len(keys))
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
		if op.recent {
			c.PropagateAs("DEL", destination)
		}
		return c.Reply.Int(0)
	}
	store := c.Keyspace().Store()
	o := store.NewRawString(destination, operands[longest], object.Never)
	result := store.String(o).Bytes()
	op.apply(result, operands, longest)
	c.DB.Put(o)
	c.Changed(destination, notify.String, "set")
	if op.recent {
		c.PropagateAs("SET", destination, result)
	}
	return c.Reply.Int(len(result))
}

func intersection(result []byte, operands [][]byte, longest int) {
	fold(and, result, operands, longest)
}
func union(result []byte, operands [][]byte, longest int)  { fold(or, result, operands, longest) }
func parity(result []byte, operands [][]byte, longest int) { fold(xor, result, operands, longest) }
func complement(result []byte, _ [][]byte, _ int)          { not(result) }

// fold combines each operand into the result, except the one that it holds already.
func fold(combine func(result, operand []byte), result []byte, operands [][]byte, held int) {
	for i, operand := range operands {
		if i != held {
			combine(result, operand)
		}
	}
}

func unionOfOthers(result []byte, operands [][]byte) {
	clear(result)
	fold(or, result, operands, 0)
}

func onlyInFirst(result []byte, operands [][]byte, _ int) {
	unionOfOthers(result, operands)
	not(result)
	and(result, operands[0])
}

func onlyInOthers(result []byte, operands [][]byte, longest int) {
	union(result, operands, longest)
	xor(result, operands[0])
}

func inFirstAndAnother(result []byte, operands [][]byte, _ int) {
	unionOfOthers(result, operands)
	and(result, operands[0])
}

// inExactlyOne takes the bits that were seen twice out of those that were seen at all.
// It works on one part at a time, so that it needs no second array.
func inExactlyOne(result []byte, operands [][]byte, longest int) {
	var twice, both [4096]byte
	for start := 0; start < len(result); start += len(twice) {
		seen := result[start:min(start+len(twice), len(result))]
		clear(twice[:])
		for i, operand := range operands {
			if i != longest && start < len(operand) {
				n := copy(both[:], operand[start:])
				and(both[:n], seen[:n])
				or(twice[:], both[:n])
				or(seen, operand[start:start+n])
			}
		}
		xor(seen, twice[:len(seen)])
	}
}

// and, or and xor combine an operand into a result that is at least as long.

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

func not(result []byte) {
	ones := bytes.Repeat([]byte{0xff}, min(len(result), 4096))
	for part := range slices.Chunk(result, len(ones)) {
		xor(part, ones[:len(part)])
	}
}

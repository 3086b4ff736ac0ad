package stdlib

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/rubricdb/rubric/internal/lua"
)

// newBit returns LuaBitOp, whose results are signed 32-bit integers.
func newBit(s *lua.State) *lua.Table {
	return s.NewLibrary([]lua.Entry{
		{Name: "tobit", Func: func(c lua.Call) { pushWord(c, wordArg(c, 1)) }},
		{Name: "bnot", Func: func(c lua.Call) { pushWord(c, ^wordArg(c, 1)) }},
		{Name: "band", Func: combine(func(a, b uint32) uint32 { return a & b })},
		{Name: "bor", Func: combine(func(a, b uint32) uint32 { return a | b })},
		{Name: "bxor", Func: combine(func(a, b uint32) uint32 { return a ^ b })},
		{Name: "lshift", Func: shift(func(x uint32, n int) uint32 { return x << n })},
		{Name: "rshift", Func: shift(func(x uint32, n int) uint32 { return x >> n })},
		{Name: "arshift", Func: shift(func(x uint32, n int) uint32 { return uint32(int32(x) >> n) })},
		{Name: "rol", Func: shift(bits.RotateLeft32)},
		{Name: "ror", Func: shift(func(x uint32, n int) uint32 { return bits.RotateLeft32(x, -n) })},
		{Name: "bswap", Func: func(c lua.Call) { pushWord(c, bits.ReverseBytes32(wordArg(c, 1))) }},
		{Name: "tohex", Func: bitToHex},
	})
}

// wordArg rounds an argument to an integer, modulo 2^32. The sum has that
// integer in the low bits of its mantissa.
func wordArg(c lua.Call, n int) uint32 {
	return uint32(math.Float64bits(c.CheckNumber(n) + (1<<52 + 1<<51)))
}

func pushWord(c lua.Call, word uint32) { c.Push(lua.Int(int(int32(word)))) }

func combine(op func(a, b uint32) uint32) lua.Func {
	return func(c lua.Call) {
		result := wordArg(c, 1)
		for n := len(c.Args); n > 1; n-- {
			result = op(result, wordArg(c, n))
		}
		pushWord(c, result)
	}
}

func shift(op func(x uint32, n int) uint32) lua.Func {
	return func(c lua.Call) { pushWord(c, op(wordArg(c, 1), int(wordArg(c, 2)%32))) }
}

func bitToHex(c lua.Call) {
	word, digits, format := wordArg(c, 1), 8, "%08x"
	if len(c.Args) > 1 {
		digits = int(int32(wordArg(c, 2)))
	}
	if digits < 0 {
		digits, format = -digits, "%08X"
	}
	c.Push(c.NewString(fmt.Sprintf(format, word)[8-min(digits, 8):]))
}

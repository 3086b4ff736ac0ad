package lua

import (
	"encoding/binary"
	"math"
)

// Dump returns the code of a function written in Lua, for string.dump. The bytes
// are this interpreter's own. As in Redis nothing loads them, but they tell one
// function from another.
func (s *State) Dump(f Value) (dump Value, ok bool) {
	code := f.function().code
	if code == nil {
		return Value{}, false
	}
	b := s.NewBuffer()
	b.Add("\x1bRubric")
	code.dump(b)
	return b.Finish(), true
}

func (c *code) dump(b Buffer) {
	add := func(numbers ...int64) {
		var room [binary.MaxVarintLen64]byte
		for _, n := range numbers {
			b.AddBytes(binary.AppendVarint(room[:0], n))
		}
	}
	bit := func(set bool) (n int64) {
		if set {
			n = 1
		}
		return n
	}
	add(int64(c.params), bit(c.variadic), int64(len(c.instructions)), int64(len(c.constants)), int64(len(c.captures)), int64(len(c.inner)))
	for _, in := range c.instructions {
		add(int64(in.op), bit(in.flag), int64(in.a), int64(in.b), int64(in.c))
	}
	for _, k := range c.constants {
		add(int64(k.Kind()), bit(k.Truth()), int64(math.Float64bits(k.Number())), int64(len(k.Text())))
		b.Add(k.Text())
	}
	for _, from := range c.captures {
		add(int64(from.index), bit(from.inRegister))
	}
	for _, inner := range c.inner {
		inner.dump(b)
	}
}

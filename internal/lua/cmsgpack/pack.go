package cmsgpack

import (
	"math"

	"github.com/rubricdb/rubric/internal/lua"
)

// maxPackDepth is the depth at which a table is packed as nil, which ends cycles.
const maxPackDepth = 16

type packer struct {
	state *lua.State
	out   lua.Buffer
}

func pack(c lua.Call) {
	if len(c.Args) == 0 {
		c.ArgError(0, "MessagePack pack needs input.")
	}
	if !c.Fits(len(c.Args)) {
		c.ArgError(0, "Too many arguments for MessagePack pack.")
	}
	p := packer{c.State, c.NewBuffer()}
	for _, v := range c.Args {
		p.value(v, 0)
	}
	c.Push(p.out.Finish())
}

func (p packer) value(v lua.Value, depth int) {
	p.state.Step(1)
	switch kind := v.Kind(); {
	case kind == lua.KindBool && v.Truth():
		p.out.AddByte(trueTag)
	case kind == lua.KindBool:
		p.out.AddByte(falseTag)
	case kind == lua.KindNumber:
		p.number(v.Number())
	case kind == lua.KindString:
		p.text(v.Text())
	case kind == lua.KindTable && depth < maxPackDepth:
		p.table(v.Table(), depth+1)
	default:
		p.out.AddByte(nilTag)
	}
}

// tagged writes a tag and the low size bytes of n.
func (p packer) tagged(tag byte, size int, n uint64) {
	field := p.out.Extend(1 + size)
	field[0] = tag
	for i := size; i > 0; i, n = i-1, n>>8 {
		field[i] = byte(n)
	}
}

// narrowest writes n in the first form that holds it, from the one with this
// tag and size on.
func (p packer) narrowest(tag byte, size int, n uint64) {
	for size < 8 && n>>(8*size) != 0 {
		tag, size = tag+1, size*2
	}
	p.tagged(tag, size, n)
}

func (p packer) number(f float64) {
	switch n := lua.Truncate(f); {
	case float64(n) != f && float64(float32(f)) == f:
		p.tagged(float32Tag, 4, uint64(math.Float32bits(float32(f))))
	case float64(n) != f:
		p.tagged(float64Tag, 8, math.Float64bits(f))
	case -32 <= n && n < fixMap:
		p.out.AddByte(byte(n))
	case n > 0:
		p.narrowest(uint8Tag, 1, uint64(n))
	default:
		tag, size := byte(int8Tag), 1
		for n>>(8*size-1) != -1 {
			tag, size = tag+1, size*2
		}
		p.tagged(tag, size, uint64(n))
	}
}

func (p packer) text(text string) {
	if len(text) < 32 {
		p.out.AddByte(fixString | byte(len(text)))
	} else {
		p.narrowest(string8Tag, 1, uint64(len(text)))
	}
	p.out.Add(text)
}

func (p packer) header(fix, tag16 byte, count int) {
	if count < 16 {
		p.out.AddByte(fix | byte(count))
	} else {
		p.narrowest(tag16, 2, uint64(count))
	}
}

// table packs an array if the keys are exactly 1 to n, and otherwise a map.
func (p packer) table(t *lua.Table, depth int) {
	count, highest, integral := 0, 0.0, true
	for key := range p.state.All(t) {
		n := key.Number()
		count, highest, integral = count+1, max(highest, n), integral && n >= 1 && n == math.Floor(n)
	}
	if integral && highest == float64(count) {
		p.header(fixArray, array16Tag, count)
		for i := range count {
			p.value(t.At(i+1), depth)
		}
		return
	}
	p.header(fixMap, map16Tag, count)
	for key, value := range p.state.All(t) {
		p.value(key, depth)
		p.value(value, depth)
	}
}

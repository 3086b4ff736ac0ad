package cmsgpack

import (
	"math"

	"github.com/rubricdb/rubric/internal/lua"
)

// An unpacker pushes each value that it reads. An unfinished table and its key stay
// on the stack, so Lua's limit on results also bounds the nesting.
type unpacker struct {
	lua.Call
	rest string
}

// unpack pushes up to limit values from an offset on, after the offset at
// which it stopped. With neither, it pushes all the values and nothing else.
func unpack(c lua.Call, limit, offset int) {
	data := c.CheckString(1)
	switch {
	case offset < 0 || limit < 0:
		c.Errorf("Invalid request to unpack with offset of %d and limit of %d.", int32(offset), len(data))
	case offset > len(data):
		c.Errorf("Start offset %d greater than input length %d.", int32(offset), len(data))
	}
	u := unpacker{c, data[offset:]}
	if limit == 0 && offset == 0 {
		for u.rest != "" {
			u.value()
		}
		return
	}
	count := 0
	for ; count < limit && u.rest != ""; count++ {
		u.value()
	}
	values := make([]lua.Value, count)
	for i := range values {
		values[count-1-i] = c.Pop()
	}
	if u.rest == "" {
		c.Push(lua.Int(-1))
	} else {
		c.Push(lua.Int(len(data) - len(u.rest)))
	}
	for _, v := range values {
		c.Push(v)
	}
}

func (u *unpacker) take(n uint64) string {
	if n > uint64(len(u.rest)) {
		u.Errorf("Missing bytes in input.")
	}
	taken := u.rest[:n]
	u.rest = u.rest[n:]
	return taken
}

func (u *unpacker) unsigned(size uint64) (n uint64) {
	for _, b := range []byte(u.take(size)) {
		n = n<<8 | uint64(b)
	}
	return n
}

func (u *unpacker) value() {
	u.Step(1)
	tag := u.take(1)[0]
	if !u.Fits(1) {
		u.Errorf("stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)")
	}
	switch {
	case tag&0xf0 == fixMap:
		u.fields(uint64(tag - fixMap))
	case tag&0xf0 == fixArray:
		u.items(uint64(tag - fixArray))
	case tag&^1 == map16Tag:
		u.fields(u.unsigned(2 << (tag - map16Tag)))
	case tag&^1 == array16Tag:
		u.items(u.unsigned(2 << (tag - array16Tag)))
	default:
		u.Push(u.scalar(tag))
	}
}

func (u *unpacker) scalar(tag byte) lua.Value {
	switch {
	case tag < fixMap || tag >= fixNegative:
		return lua.Int(int(int8(tag)))
	case tag < nilTag:
		return u.Substring(u.take(uint64(tag - fixString)))
	case tag >= string8Tag:
		return u.Substring(u.take(u.unsigned(1 << (tag - string8Tag))))
	case tag&^1 == falseTag:
		return lua.Bool(tag == trueTag)
	case tag == float32Tag:
		return lua.Number(float64(math.Float32frombits(uint32(u.unsigned(4)))))
	case tag == float64Tag:
		return lua.Number(math.Float64frombits(u.unsigned(8)))
	case tag&^3 == uint8Tag: // the highest half of the range comes out negative, as in Redis
		return lua.Int(int(u.unsigned(1 << (tag - uint8Tag))))
	case tag&^3 == int8Tag:
		size := uint64(1) << (tag - int8Tag)
		return lua.Int(int(u.unsigned(size)) << (64 - 8*size) >> (64 - 8*size))
	case tag != nilTag:
		u.Errorf("Bad data format in input.")
	}
	return lua.Value{}
}

// items grows its table as values arrive, because the input can claim any count.
func (u *unpacker) items(count uint64) {
	t := u.NewTable(0, 0)
	u.Push(t.Value())
	if !u.Fits(1) {
		u.Errorf("stack overflow (in function mp_decode_to_lua_array)")
	}
	for i := range int(count) {
		u.Push(lua.Int(i + 1))
		u.entry(t)
	}
}

func (u *unpacker) fields(count uint64) {
	t := u.NewTable(0, 0)
	u.Push(t.Value())
	for range count {
		u.value()
		u.entry(t)
	}
}

// entry reads the value for the key that was pushed last.
func (u *unpacker) entry(t *lua.Table) {
	u.value()
	value := u.Pop()
	u.Set(t, u.Pop(), value)
}

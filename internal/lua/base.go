package lua

import (
	"math"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/lua/syntax"
)

func (s *State) openBase() {
	for _, e := range []Entry{
		{"assert", baseAssert},
		{"collectgarbage", newCollectGarbage()},
		{"error", baseError},
		{"gcinfo", func(c Call) { c.Push(Int(c.EstimatedMemory() >> 10)) }},
		{"getmetatable", baseGetMetatable},
		{"ipairs", baseIpairs},
		{"load", baseLoad},
		{"loadstring", baseLoadString},
		{"next", baseNext},
		{"pairs", basePairs},
		{"pcall", basePcall},
		{"rawequal", func(c Call) { c.Push(Bool(rawEqual(c.CheckAny(1), c.CheckAny(2)))) }},
		{"rawget", func(c Call) { c.Push(c.CheckTable(1).Get(c.CheckAny(2))) }},
		{"rawset", baseRawSet},
		{"select", baseSelect},
		{"setmetatable", baseSetMetatable},
		{"tonumber", baseToNumber},
		{"tostring", func(c Call) { c.Push(c.toString(c.CheckAny(1))) }},
		{"type", s.newType()},
		{"unpack", baseUnpack},
		{"xpcall", baseXpcall},
		{"__redis__err__handler", baseErrorHandler},
		{"__server__err__handler", baseErrorHandler}, // its name in Valkey
	} {
		s.SetGlobal(e.Name, s.NewFunction(e.Func))
	}
	s.SetGlobal("_G", s.globals.Value())
	s.SetGlobal("_VERSION", s.NewString("Lua 5.1"))
	s.nextFunction = s.NewFunction(baseNext).function()
	s.ipairsFunction = s.NewFunction(ipairsStep).function()
}

func (s *State) newType() Func {
	var names [KindThread + 1]Value
	for kind := range names {
		names[kind] = s.NewString(Kind(kind).String())
	}
	return func(c Call) { c.Push(names[c.CheckAny(1).Kind()]) }
}

func (s *State) toString(v Value) Value {
	if handler := s.metamethod(v, eventToString); !handler.IsNil() {
		return s.Call(handler, v)
	}
	if v.isString() {
		return v
	}
	return s.NewString(v.String())
}

func baseToNumber(c Call) {
	var n float64
	var ok bool
	if base := c.OptInt(2, 10); base == 10 {
		n, ok = c.toNumber(c.CheckAny(1))
	} else {
		text := c.CheckString(1)
		if base < 2 || base > 36 {
			c.ArgError(2, "base out of range")
		}
		n, ok = parseUnsigned(text, base)
	}
	if ok {
		c.Push(Number(n))
	} else {
		c.Push(Value{})
	}
}

// parseUnsigned is C's strtoul: it wraps a negative number round, and stops at
// the highest.
func parseUnsigned(text string, base int) (float64, bool) {
	text, negative := strings.CutPrefix(strings.Trim(CString(text), syntax.Spaces), "-")
	if !negative {
		text = strings.TrimPrefix(text, "+")
	}
	if base == 16 && len(text) > 2 && strings.EqualFold(text[:2], "0x") {
		text = text[2:]
	}
	for i := range len(text) {
		if _, err := strconv.ParseUint(text[i:i+1], base, 8); err != nil {
			return 0, false
		}
	}
	n, err := strconv.ParseUint(text, base, 64)
	if err != nil {
		return math.MaxUint64, text != ""
	}
	if negative {
		n = -n
	}
	return float64(n), true
}

func baseGetMetatable(c Call) {
	v := c.CheckAny(1)
	if shown := c.metamethod(v, eventMetatable); !shown.IsNil() || c.metatable(v) == nil {
		c.Push(shown)
	} else {
		c.Push(c.metatable(v).Value())
	}
}

func baseSetMetatable(c Call) {
	t, meta := c.CheckTable(1), c.Arg(2)
	if len(c.Args) < 2 || !meta.IsNil() && meta.Table() == nil {
		c.ArgError(2, "nil or table expected")
	}
	if !c.metamethod(t.Value(), eventMetatable).IsNil() {
		c.Errorf("cannot change a protected metatable")
	}
	c.checkWritable(t)
	t.metatable = meta.Table()
	c.Push(t.Value())
}

func baseRawSet(c Call) {
	c.Set(c.CheckTable(1), c.CheckAny(2), c.CheckAny(3))
	c.Push(c.Arg(1))
}

func baseNext(c Call) {
	key, value := c.next(c.CheckTable(1), c.Arg(2))
	c.Push(key)
	if !key.IsNil() {
		c.Push(value)
	}
}

func basePairs(c Call) {
	c.pushAll(c.thread, []Value{{o: &c.nextFunction.object}, c.Check(1, KindTable), {}})
}

func baseIpairs(c Call) {
	c.pushAll(c.thread, []Value{{o: &c.ipairsFunction.object}, c.Check(1, KindTable), Int(0)})
}

func ipairsStep(c Call) {
	previous := c.CheckInt(2)
	if key, value := nextItem(c.CheckTable(1), previous); !key.IsNil() {
		c.Push(key)
		c.Push(value)
	}
}

// nextItem returns the index and value after previous, or nil at a gap.
func nextItem(t *Table, previous int) (key, value Value) {
	value = t.At(previous + 1)
	if value.IsNil() {
		return Value{}, Value{}
	}
	return Int(previous + 1), value
}

func baseSelect(c Call) {
	if strings.HasPrefix(c.Arg(1).Text(), "#") {
		c.Push(Int(len(c.Args) - 1))
		return
	}
	n := c.CheckInt(1)
	if n < 0 {
		n += len(c.Args)
	}
	if n < 1 {
		c.ArgError(1, "index out of range")
	}
	c.pushAll(c.thread, c.Args[min(n, len(c.Args)):])
}

func baseUnpack(c Call) {
	t := c.CheckTable(1)
	first, last := c.OptInt(2, 1), c.OptInt(3, t.Len())
	if first <= last && !c.Fits(last-first+1) {
		c.Errorf("too many results to unpack")
	}
	for i := first; i <= last; i++ {
		c.Push(t.At(i))
	}
	c.Step(max(last-first, 0) / slotsPerStep)
}

// newCollectGarbage returns a collectgarbage that remembers its settings, but
// leaves collecting to Go.
func newCollectGarbage() Func {
	pause, stepMultiplier := 200, 200
	return func(c Call) {
		result := Int(0)
		switch option, setting := Message(c.OptString(1, "collect")), c.OptInt(2, 0); option {
		case "stop", "restart":
		case "collect":
			c.memory.censusWanted = true // so that the next count leaves out all garbage
		case "count":
			result = Number(float64(c.EstimatedMemory()) / 1024)
		case "step":
			result = Bool(true)
		case "setpause":
			result, pause = Int(pause), setting
		case "setstepmul":
			result, stepMultiplier = Int(stepMultiplier), setting
		default:
			c.ArgError(1, "invalid option '"+option+"'")
		}
		c.Push(result)
	}
}

func baseLoadString(c Call) {
	source := c.CheckString(1)
	c.pushCompiled(c.OptString(2, source), source)
}

func baseLoad(c Call) {
	name, reader := c.OptString(2, "=(load)"), c.Check(1, KindFunction)
	var source Value
	err := c.protect(func() {
		b := c.NewBuffer()
		for piece := c.Call(reader); !piece.IsNil() && (!piece.isString() || piece.Text() != ""); piece = c.Call(reader) {
			if !b.AddValue(piece) {
				c.Errorf("reader function must return a string")
			}
		}
		source = b.Finish()
	})
	if err != nil {
		c.pushAll(c.thread, []Value{{}, err.Value})
		return
	}
	c.pushCompiled(name, source.Text())
}

func (c Call) pushCompiled(name, source string) {
	c.Step(len(source))
	f, err := c.Compile(name, source)
	c.Push(f)
	if err != nil {
		c.Push(err.Value)
	}
}

package stdlib

import (
	"slices"

	"github.com/rubricdb/rubric/internal/lua"
)

func newString(s *lua.State) *lua.Table {
	library := s.NewLibrary([]lua.Entry{
		{Name: "byte", Func: stringByte},
		{Name: "char", Func: stringChar},
		{Name: "dump", Func: stringDump},
		{Name: "find", Func: stringFind},
		{Name: "format", Func: stringFormat},
		{Name: "gfind", Func: stringGmatch},
		{Name: "gsub", Func: stringGsub},
		{Name: "len", Func: func(c lua.Call) { c.Push(lua.Int(len(c.CheckString(1)))) }},
		{Name: "lower", Func: func(c lua.Call) { flipCase(c, 'A', 'Z') }},
		{Name: "match", Func: stringMatch},
		{Name: "rep", Func: func(c lua.Call) { c.Push(c.Repeat(c.CheckString(1), c.CheckInt(2))) }},
		{Name: "reverse", Func: stringReverse},
		{Name: "sub", Func: stringSub},
		{Name: "upper", Func: func(c lua.Call) { flipCase(c, 'a', 'z') }},
	})
	s.SetField(library, "gmatch", library.Field("gfind"))
	return library
}

// fromStart turns a position that may count from the end into one that does not.
func fromStart(position int, text string) int {
	if position < 0 {
		return max(position+len(text)+1, 0)
	}
	return position
}

// between returns the bytes from one position to another, both included.
func between(text string, first, last int) string {
	first, last = max(first, 1), min(last, len(text))
	if first <= last {
		return text[first-1 : last]
	}
	return ""
}

func stringSub(c lua.Call) {
	text := c.CheckString(1)
	c.Push(c.Substring(between(text, fromStart(c.CheckLong(2), text), fromStart(c.OptLong(3, -1), text))))
}

func stringByte(c lua.Call) {
	text := c.CheckString(1)
	first := fromStart(c.OptLong(2, 1), text)
	part := between(text, first, fromStart(c.OptLong(3, first), text))
	checkRoom(c, len(part), "string slice too long")
	for i := range len(part) {
		c.Push(lua.Int(int(part[i])))
	}
}

func stringChar(c lua.Call) {
	b := c.NewBuffer()
	for n := 1; n <= len(c.Args); n++ {
		code := c.CheckInt(n)
		if code < 0 || code > 0xff {
			c.ArgError(n, "invalid value")
		}
		b.AddByte(byte(code))
	}
	c.Push(b.Finish())
}

// stringDump returns this interpreter's own code, not Lua bytecode. As in Redis, a
// script cannot load the result.
func stringDump(c lua.Call) {
	dump, ok := c.Dump(c.Check(1, lua.KindFunction))
	if !ok {
		c.Errorf("unable to dump given function")
	}
	c.Push(dump)
}

func stringReverse(c lua.Call) {
	text, b := c.CheckString(1), c.NewBuffer()
	result := b.Extend(len(text))
	copy(result, text)
	slices.Reverse(result)
	c.Push(b.Finish())
}

// flipCase changes the case of the letters from first to last.
func flipCase(c lua.Call, first, last byte) {
	text, b := c.CheckString(1), c.NewBuffer()
	result := b.Extend(len(text))
	for i := range result {
		result[i] = text[i]
		if first <= text[i] && text[i] <= last {
			result[i] ^= 'a' - 'A'
		}
	}
	c.Push(b.Finish())
}

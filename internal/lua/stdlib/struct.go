package stdlib

import (
	"math"
	"strings"

	"github.com/rubricdb/rubric/internal/lua"
)

const maxIntegerSize = 32

func newStruct(s *lua.State) *lua.Table {
	return s.NewLibrary([]lua.Entry{
		{Name: "pack", Func: structPack},
		{Name: "unpack", Func: structUnpack},
		{Name: "size", Func: structSize},
	})
}

// A layout reads a struct format, one option at a time. Sizes are those of C
// on x86-64.
type layout struct {
	lua.Call
	format    string // what is left of it
	bigEndian bool
	alignment int

	option byte
	size   int
}

func newLayout(c lua.Call) layout {
	return layout{Call: c, format: lua.CString(c.CheckString(1)), alignment: 1}
}

// next moves to the next option, and reports whether there is one.
func (l *layout) next() bool {
	if l.format == "" {
		return false
	}
	l.Step(1)
	l.option, l.format, l.size = l.format[0], l.format[1:], 0
	switch l.option {
	case 'b', 'B', 'x':
		l.size = 1
	case 'h', 'H':
		l.size = 2
	case 'f':
		l.size = 4
	case 'l', 'L', 'T', 'd':
		l.size = 8
	case 'c':
		l.size = l.number(1)
	case 'i', 'I':
		l.size = l.number(4)
		if l.size > maxIntegerSize {
			l.Errorf("integral size %d is larger than limit of %d", l.size, maxIntegerSize)
		}
	}
	return true
}

func (l *layout) number(otherwise int) int {
	if !startsWithDigit(l.format) {
		return otherwise
	}
	n := 0
	for ; startsWithDigit(l.format); l.format = l.format[1:] {
		n = n*10 + int(l.format[0]-'0')
		if n > math.MaxInt32 {
			l.Errorf("integral size overflow")
		}
	}
	return n
}

// control applies an option that stands for no data.
func (l *layout) control() {
	switch l.option {
	case ' ':
	case '<', '>':
		l.bigEndian = l.option == '>'
	case '!':
		l.alignment = l.number(8)
		if l.alignment == 0 || l.alignment&(l.alignment-1) != 0 {
			l.Errorf("alignment %d is not a power of 2", l.alignment)
		}
	default:
		l.ArgError(1, "invalid format option '"+string([]byte{l.option})+"'")
	}
}

// padding returns the bytes that align the current option at an offset.
func (l *layout) padding(offset int) int {
	if l.size == 0 || l.option == 'c' {
		return 0
	}
	unit := min(l.size, l.alignment)
	return (unit - offset&(unit-1)) & (unit - 1)
}

// place returns where the byte of the given significance lies in a number.
func (l *layout) place(significance int) int {
	if l.bigEndian {
		return l.size - 1 - significance
	}
	return significance
}

func (l *layout) write(b lua.Buffer, word uint64) {
	field := b.Extend(l.size)
	for i := range field {
		field[l.place(i)] = byte(word >> (8 * i))
	}
}

func (l *layout) read(field string) (word uint64) {
	for i := range l.size {
		word |= uint64(field[l.place(i)]) << (8 * i)
	}
	return word
}

func structPack(c lua.Call) {
	l, b := newLayout(c), c.NewBuffer()
	c.Args = append(c.Args, lua.Value{}) // the first missing argument is called nil
	for arg := 2; l.next(); {
		fill(b, 0, l.padding(b.Len()))
		switch l.option {
		case 'b', 'B', 'h', 'H', 'l', 'L', 'T', 'i', 'I':
			l.write(b, toUnsigned(c.CheckNumber(arg)))
		case 'f':
			l.write(b, uint64(math.Float32bits(float32(c.CheckNumber(arg)))))
		case 'd':
			l.write(b, math.Float64bits(c.CheckNumber(arg)))
		case 'c', 's':
			l.writeString(b, c.CheckString(arg), arg)
		case 'x':
			b.AddByte(0)
			continue
		default:
			l.control()
			continue
		}
		arg++
	}
	c.Push(b.Finish())
}

func (l *layout) writeString(b lua.Buffer, text string, arg int) {
	if len(text) < l.size {
		l.ArgError(arg+1, "string too short") // Redis names the argument after it
	}
	if l.size > 0 {
		text = text[:l.size]
	}
	b.Add(text)
	if l.option == 's' {
		b.AddByte(0)
	}
}

func structUnpack(c lua.Call) {
	l, data, offset := newLayout(c), c.CheckString(2), c.OptLong(3, 1)-1
	if offset == -1 {
		c.ArgError(3, "offset must be 1 or greater")
	}
	for results := 0; l.next(); offset += l.size {
		offset += l.padding(offset)
		l.checkFits(data, offset)
		checkRoom(c, 2, "too many results")
		if l.option == 'c' && l.size == 0 {
			l.takeSizeFromResult(results)
			l.checkFits(data, offset)
			results--
		}
		v := l.decode(data[offset:])
		if !v.IsNil() {
			c.Push(v)
			results++
		}
	}
	c.Push(lua.Int(offset + 1))
}

func (l *layout) checkFits(data string, offset int) {
	if offset < 0 || l.size < 0 || offset > len(data)-l.size {
		l.ArgError(2, "data string too short")
	}
}

// takeSizeFromResult serves "c0", whose length is the value before it.
func (l *layout) takeSizeFromResult(results int) {
	if results > 0 {
		size, ok := l.Pop().ToNumber()
		if ok {
			l.size = int(toUnsigned(size))
			return
		}
	}
	l.Errorf("format 'c0' needs a previous size")
}

// decode returns the value of the current option, or nil if it has none.
func (l *layout) decode(data string) lua.Value {
	switch l.option {
	case 'b', 'h', 'l', 'i':
		unused := max(64-8*l.size, 0)
		return lua.Number(float64(int64(l.read(data)) << unused >> unused))
	case 'B', 'H', 'L', 'T', 'I':
		return lua.Number(float64(l.read(data)))
	case 'f':
		return lua.Number(float64(math.Float32frombits(uint32(l.read(data)))))
	case 'd':
		return lua.Number(math.Float64frombits(l.read(data)))
	case 'c':
		return l.Substring(data[:l.size])
	case 's':
		text, _, found := strings.Cut(data, "\x00")
		if !found {
			l.Errorf("unfinished string in data")
		}
		l.size = len(text) + 1
		return l.Substring(text)
	case 'x':
	default:
		l.control()
	}
	return lua.Value{}
}

func structSize(c lua.Call) {
	size := 0
	for l := newLayout(c); l.next(); size += l.padding(size) + l.size {
		switch letter := l.option | 0x20; {
		case l.option == 's':
			c.ArgError(1, "option 's' has no fixed size")
		case l.option == 'c' && l.size == 0:
			c.ArgError(1, "option 'c0' has no fixed size")
		case (letter < 'a' || letter > 'z') && (l.option < '0' || l.option > '9'):
			l.control()
		}
	}
	c.Push(lua.Int(size))
}

package cjson

import (
	"math"
	"strings"

	"github.com/rubricdb/rubric/internal/lua"
)

// The bytes that JSON writes as a backslash and a letter, and those letters.
const (
	escapedBytes  = "\"\\/\b\f\n\r\t"
	escapeLetters = `"\/bfnrt`
)

type encoder struct {
	*settings
	state *lua.State
	out   lua.Buffer
}

func (cfg *settings) encode(c lua.Call) {
	checkOneArgument(c)
	e := encoder{cfg, c.State, c.NewBuffer()}
	e.value(c.Arg(1), 0)
	c.Push(e.out.Finish())
}

func (e *encoder) refuse(kind lua.Kind, reason string) {
	e.state.Errorf("Cannot serialise %s: %s", kind, reason)
}

func (e *encoder) value(v lua.Value, depth int) {
	e.state.Step(1)
	switch v.Kind() {
	case lua.KindNil, lua.KindUserdata:
		e.out.Add("null")
	case lua.KindBool:
		e.out.Add(v.String())
	case lua.KindNumber:
		e.number(v.Number())
	case lua.KindString:
		e.text(v.Text())
	case lua.KindTable:
		depth++
		if depth > min(e.encodeDepth, maxNesting) {
			e.state.Errorf("Cannot serialise, excessive nesting (%d)", depth)
		}
		if meta := v.Table().Metatable(); meta != nil && e.state.Index(meta.Value(), e.state.NewString(arrayMark)).Truth() {
			e.array(v.Table(), v.Table().Len(), depth)
		} else if length := e.arrayLength(v.Table()); length > 0 {
			e.array(v.Table(), length, depth)
		} else {
			e.object(v.Table(), depth)
		}
	default:
		e.refuse(v.Kind(), "type not supported")
	}
}

func (e *encoder) number(f float64) {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		switch {
		case e.encodeInvalid == off:
			e.refuse(lua.KindNumber, "must not be NaN or Inf")
		case e.encodeInvalid == asNull:
			e.out.Add("null")
			return
		case math.IsNaN(f):
			f = math.Abs(f)
		}
	}
	e.out.AddBytes(lua.AppendNumber(make([]byte, 0, 32), f, e.precision))
}

func (e *encoder) text(text string) {
	const hex = "0123456789abcdef"
	e.state.Step(len(text) / 16)
	e.out.AddByte('"')
	copied := 0
	for i := range len(text) {
		c := text[i]
		if c >= ' ' && c != '"' && c != '\\' && c != '/' && c != 0x7f {
			continue
		}
		e.out.Add(text[copied:i])
		copied = i + 1
		if j := strings.IndexByte(escapedBytes, c); j >= 0 {
			e.out.AddBytes([]byte{'\\', escapeLetters[j]})
		} else {
			e.out.AddBytes([]byte{'\\', 'u', '0', '0', hex[c>>4], hex[c&0xf]})
		}
	}
	e.out.Add(text[copied:])
	e.out.AddByte('"')
}

// arrayLength returns the highest key of a table that is to be an array, or 0.
func (e *encoder) arrayLength(t *lua.Table) int {
	length, items := 0, 0
	for key := range e.state.All(t) {
		n := key.Number()
		if n < 1 || n != math.Floor(n) {
			return 0
		}
		length, items = max(length, int(min(n, math.MaxInt32))), items+1
	}
	if e.sparseRatio > 0 && length > items*e.sparseRatio && length > e.sparseSafe {
		if e.convertSparse == off {
			e.refuse(lua.KindTable, "excessively sparse array")
		}
		return 0
	}
	return length
}

func (e *encoder) array(t *lua.Table, length, depth int) {
	e.out.AddByte('[')
	for i := 1; i <= length; i++ {
		if i > 1 {
			e.out.AddByte(',')
		}
		e.value(t.At(i), depth)
	}
	e.out.AddByte(']')
}

func (e *encoder) object(t *lua.Table, depth int) {
	e.out.AddByte('{')
	separator := ""
	for key, value := range e.state.All(t) {
		e.out.Add(separator)
		separator = ","
		switch key.Kind() {
		case lua.KindString:
			e.text(key.Text())
		case lua.KindNumber:
			e.out.AddByte('"')
			e.number(key.Number())
			e.out.AddByte('"')
		default:
			e.refuse(key.Kind(), "table key must be a number or string")
		}
		e.out.AddByte(':')
		e.value(value, depth)
	}
	e.out.AddByte('}')
}

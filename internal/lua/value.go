package lua

import (
	"fmt"
	"math"
	"strconv"

	"github.com/rubricdb/rubric/internal/lua/syntax"
)

// A Kind is one of Lua's types.
type Kind uint8

// The kinds of value. The only userdata is [Null].
const (
	KindNil Kind = iota
	KindBool
	KindNumber
	KindString
	KindTable
	KindFunction
	KindUserdata
	KindThread
)

// String returns what Lua's type function does.
func (k Kind) String() string {
	return [...]string{"nil", "boolean", "number", "string", "table", "function", "userdata", "thread"}[k]
}

// A Value is a Lua value, and belongs to the state that made it. The zero
// Value is nil. It is two words, so a number is never allocated.
type Value struct {
	o *object
	n float64
}

// An object is what a value points to. Tables, functions, threads and cells
// each embed theirs.
type object struct {
	kind Kind
	mark uint8  // the last census that counted it
	hash uint32 // a string's hash, 0 until needed; otherwise a serial number
	text string
	body body // what embeds it
}

// The objects that are told apart by address alone, and never written.
var (
	numberTag = object{kind: KindNumber}
	falseTag  = object{kind: KindBool}
	trueTag   = object{kind: KindBool, hash: 1}
	nullTag   = object{kind: KindUserdata}
)

// Number returns f as a value.
func Number(f float64) Value { return Value{&numberTag, f} }

// Int returns n as a value.
func Int(n int) Value { return Value{&numberTag, float64(n)} }

// Bool returns b as a value.
func Bool(b bool) Value {
	if b {
		return Value{o: &trueTag}
	}
	return Value{o: &falseTag}
}

// Null returns the value of cjson.null.
func Null() Value { return Value{o: &nullTag} }

// NewString returns text as a value, without copying it.
func (s *State) NewString(text string) Value {
	s.charge(objectSize + len(text))
	return Value{o: &object{kind: KindString, text: text}}
}

// NewBytes returns a copy of b as a string value.
func (s *State) NewBytes(b []byte) Value {
	if len(b) == 1 {
		return s.letter(b[0])
	}
	s.charge(objectSize + len(b))
	return Value{o: &object{kind: KindString, text: string(b)}}
}

// letter returns a string of one byte. Scripts take text apart into these, so
// each is made only once.
func (s *State) letter(c byte) Value {
	if s.letters[c] == nil {
		s.letters[c] = &object{kind: KindString, text: string([]byte{c})}
	}
	return Value{o: s.letters[c]}
}

// Kind returns the type of v.
func (v Value) Kind() Kind {
	if v.o == nil {
		return KindNil
	}
	return v.o.kind
}

// IsNil reports whether v is nil.
func (v Value) IsNil() bool { return v.o == nil }

// Truth reports whether v is neither nil nor false.
func (v Value) Truth() bool { return v.o != nil && v.o != &falseTag }

func (v Value) isNumber() bool { return v.o == &numberTag }
func (v Value) isString() bool { return v.o != nil && v.o.kind == KindString }

// Number returns v if it is a number, and 0 otherwise.
func (v Value) Number() float64 { return v.n }

// Text returns v if it is a string, and "" otherwise.
func (v Value) Text() string {
	if v.o == nil {
		return ""
	}
	return v.o.text
}

// Table returns v if it is a table, and nil otherwise.
func (v Value) Table() *Table {
	if v.o == nil {
		return nil
	}
	t, _ := v.o.body.(*Table)
	return t
}

func (v Value) function() *function {
	if v.o == nil {
		return nil
	}
	f, _ := v.o.body.(*function)
	return f
}

// ToNumber converts a number, or a string that spells one.
func (v Value) ToNumber() (float64, bool) {
	if v.isString() {
		return syntax.ParseNumber(v.o.text)
	}
	return v.n, v.isNumber()
}

// ToString converts a string or a number.
func (v Value) ToString() (string, bool) {
	if v.isNumber() {
		var digits [maxNumberLength]byte
		return string(AppendNumber(digits[:0], v.n, numberPrecision)), true
	}
	return v.Text(), v.isString()
}

// String returns what tostring does for a value without a metatable.
func (v Value) String() string {
	switch v.Kind() {
	case KindNil:
		return "nil"
	case KindBool:
		return strconv.FormatBool(v.Truth())
	case KindNumber, KindString:
		text, _ := v.ToString()
		return text
	case KindUserdata:
		return "userdata: (nil)"
	}
	return fmt.Sprintf("%s: 0x%012x", v.o.kind, v.o.hash)
}

// rawEqual is "==" without metamethods.
func rawEqual(a, b Value) bool {
	if a.o == b.o {
		return a.n == b.n
	}
	return a.isString() && b.isString() && a.o.text == b.o.text
}

const (
	numberPrecision = 14 // the digits with which Lua prints a number
	maxNumberLength = 32
)

// AppendNumber appends f as C's "%.*g" prints it.
func AppendNumber(dst []byte, f float64, precision int) []byte {
	switch {
	case precision >= numberPrecision && math.Abs(f) < 1e14 && f != 0 && f == math.Trunc(f):
		return strconv.AppendInt(dst, int64(f), 10)
	case !math.IsNaN(f) && !math.IsInf(f, 0):
		return strconv.AppendFloat(dst, f, 'g', precision, 64)
	case math.Signbit(f):
		dst = append(dst, '-')
	}
	if math.IsNaN(f) {
		return append(dst, "nan"...)
	}
	return append(dst, "inf"...)
}

// Truncate converts f as a cast does in C on x86-64, where NaN and whatever is
// out of range become the lowest integer. Go leaves those cases to the processor.
func Truncate(f float64) int64 {
	if f >= -(1<<63) && f < 1<<63 {
		return int64(f)
	}
	return math.MinInt64
}

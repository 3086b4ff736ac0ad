package lua

import (
	"fmt"
	"strings"

	"github.com/rubricdb/rubric/internal/lua/syntax"
)

// An event is a key of a metatable. The arithmetic ones are numbered as their
// operators are.
type event uint8

const (
	eventConcat = event(syntax.Concat) + iota
	eventNeg
	eventEq
	eventLt
	eventLe
	eventIndex
	eventNewIndex
	eventCall
	eventToString
	eventMetatable
	eventCount
)

// maxHandlerChain is how many tables an __index or __newindex may lead through.
const maxHandlerChain = 100

func (s *State) nameEvents() {
	for e, name := range [eventCount]string{
		"__add", "__sub", "__mul", "__div", "__mod", "__pow", "__concat", "__unm",
		"__eq", "__lt", "__le", "__index", "__newindex", "__call", "__tostring", "__metatable",
	} {
		s.events[e] = s.NewString(name)
	}
}

func (s *State) metatable(v Value) *Table {
	if t := v.Table(); t != nil {
		return t.metatable
	}
	if v.isString() {
		return s.stringMetatable
	}
	return nil
}

func (s *State) metamethod(v Value, e event) Value {
	if meta := s.metatable(v); meta != nil {
		return meta.Get(s.events[e])
	}
	return Value{}
}

// eitherMetamethod returns the handler of a, or else of b.
func (s *State) eitherMetamethod(a, b Value, e event) Value {
	if handler := s.metamethod(a, e); !handler.IsNil() {
		return handler
	}
	return s.metamethod(b, e)
}

// sharedMetamethod returns the handler of a if b has the same.
func (s *State) sharedMetamethod(a, b Value, e event) Value {
	if handler := s.metamethod(a, e); rawEqual(handler, s.metamethod(b, e)) {
		return handler
	}
	return Value{}
}

// Index returns object[key], with metamethods. It is for host functions.
func (s *State) Index(object, key Value) Value {
	operand := 0
	for range maxHandlerChain {
		t := object.Table()
		if t != nil {
			if value := t.Get(key); !value.IsNil() || t.metatable == nil {
				return value
			}
		}
		switch handler := s.metamethod(object, eventIndex); handler.Kind() {
		case KindNil:
			if t == nil {
				s.operandFault("index", object, operand)
			}
			return Value{}
		case KindFunction:
			return s.Call(handler, object, key)
		default:
			object, operand = handler, unnamed
		}
	}
	s.fault("loop in gettable")
	return Value{}
}

// assign does object[key] = value, with metamethods.
func (s *State) assign(object, key, value Value) {
	operand := 0
	for range maxHandlerChain {
		t := object.Table()
		if t == nil {
			s.operandFault("index", object, operand)
		}
		s.checkWritable(t)
		handler := s.metamethod(object, eventNewIndex)
		if handler.IsNil() || !t.Get(key).IsNil() {
			s.store(t, key, value)
			return
		}
		s.checkKey(key)
		if handler.Kind() == KindFunction {
			s.Call(handler, object, key, value)
			return
		}
		object, operand = handler, unnamed
	}
	s.fault("loop in settable")
}

// toNumber is Value.ToNumber, counted as work.
func (s *State) toNumber(v Value) (float64, bool) {
	s.budget -= len(v.Text()) / slotsPerStep
	return v.ToNumber()
}

func (s *State) arithmetic(op syntax.Op, a, b Value) Value {
	x, okA := s.toNumber(a)
	y, okB := s.toNumber(b)
	if okA && okB {
		return Number(syntax.Arithmetic(op, x, y))
	}
	handler := s.eitherMetamethod(a, b, event(op))
	if handler.IsNil() {
		if okA {
			s.operandFault("perform arithmetic on", b, 1)
		}
		s.operandFault("perform arithmetic on", a, 0)
	}
	return s.Call(handler, a, b)
}

func (s *State) negate(v Value) Value {
	if n, ok := s.toNumber(v); ok {
		return Number(-n)
	}
	handler := s.metamethod(v, eventNeg)
	if handler.IsNil() {
		s.operandFault("perform arithmetic on", v, 0)
	}
	return s.Call(handler, v, v)
}

func (s *State) length(v Value) Value {
	if t := v.Table(); t != nil {
		return Int(t.Len())
	}
	if !v.isString() {
		s.operandFault("get length of", v, 0)
	}
	return Int(len(v.o.text))
}

func (s *State) equal(a, b Value) bool {
	s.budget -= len(a.Text()) / bytesPerStep
	if same := rawEqual(a, b); same || a.Table() == nil || b.Table() == nil {
		return same
	}
	handler := s.sharedMetamethod(a, b, eventEq)
	return !handler.IsNil() && s.Call(handler, a, b).Truth()
}

// Less returns a < b, with metamethods. It is for host functions.
func (s *State) Less(a, b Value) bool {
	switch {
	case a.isNumber() && b.isNumber():
		return a.n < b.n
	case a.isString() && b.isString():
		s.budget -= len(a.o.text) / bytesPerStep
		return a.o.text < b.o.text
	}
	handler := s.sharedMetamethod(a, b, eventLt)
	if handler.IsNil() {
		s.orderFault(a, b)
	}
	return s.Call(handler, a, b).Truth()
}

// lessOrEqual returns a <= b for values that are not both numbers.
func (s *State) lessOrEqual(a, b Value) bool {
	if handler := s.sharedMetamethod(a, b, eventLe); !handler.IsNil() {
		return s.Call(handler, a, b).Truth()
	}
	if a.Kind() != b.Kind() {
		s.orderFault(a, b)
	}
	return !s.Less(b, a)
}

func (s *State) orderFault(a, b Value) {
	if a.Kind() == b.Kind() {
		s.fault(fmt.Sprintf("attempt to compare two %s values", a.Kind()))
	}
	s.fault(fmt.Sprintf("attempt to compare %s with %s", a.Kind(), b.Kind()))
}

func (v Value) isText() bool { return v.isString() || v.isNumber() }

// concat joins the slots from first to last, working from the right.
func (s *State) concat(t *thread, first, last int) Value {
	for last > first {
		a, b := t.stack[last-1], t.stack[last]
		if a.isText() && b.isText() {
			start := last - 1
			for start > first && t.stack[start-1].isText() {
				start--
			}
			t.stack[start], last = s.join(t.stack[start:last+1]), start
			continue
		}
		handler := s.eitherMetamethod(a, b, eventConcat)
		if handler.IsNil() {
			if a.isText() {
				s.operandFault("concatenate", b, last-first)
			}
			s.operandFault("concatenate", a, last-first-1)
		}
		result := s.Call(handler, a, b)
		last--
		t.stack[last] = result
	}
	return t.stack[first]
}

// join concatenates strings and numbers.
func (s *State) join(parts []Value) Value {
	const short = 256
	size := 0
	for _, part := range parts {
		size += len(part.Text())
	}
	if size <= short {
		b := s.NewBuffer()
		for _, part := range parts {
			b.AddValue(part)
		}
		return b.Finish()
	}
	// A long string is built in place, which spares the buffer's second copy.
	if size > maxString {
		s.outOfMemory()
	}
	s.charge(objectSize + size)
	var few [8]string
	texts := few[:0]
	for _, part := range parts {
		text, _ := part.ToString()
		texts = append(texts, text)
	}
	return uncounted(strings.Join(texts, ""))
}

package lua

import "strings"

// A Buffer builds a string within a host function, and raises an error before
// it grows too long. All the buffers of a state share one block of memory, so
// only the newest unfinished one may be written.
type Buffer struct {
	s     *State
	start int
}

// NewBuffer starts a string. Finish must follow, unless an error is raised.
func (s *State) NewBuffer() Buffer { return Buffer{s, len(s.scratch)} }

// Len returns the number of bytes so far.
func (b Buffer) Len() int { return len(b.s.scratch) - b.start }

// Extend adds n bytes for the caller to fill before its next use of the state.
func (b Buffer) Extend(n int) []byte {
	s := b.s
	used := len(s.scratch)
	if n > cap(s.scratch)-used {
		b.grow(n)
	}
	s.scratch = s.scratch[:used+n]
	return s.scratch[used:]
}

func (b Buffer) grow(n int) {
	s := b.s
	if n > maxString-b.Len() {
		s.outOfMemory()
	}
	size := min(max(2*cap(s.scratch), len(s.scratch)+n, 256), b.start+maxString)
	s.charge(size)
	s.scratch = append(make([]byte, 0, size), s.scratch...)
}

// Add adds text.
func (b Buffer) Add(text string) { copy(b.Extend(len(text)), text) }

// AddBytes adds data.
func (b Buffer) AddBytes(data []byte) { copy(b.Extend(len(data)), data) }

// AddByte adds c.
func (b Buffer) AddByte(c byte) { b.Extend(1)[0] = c }

// AddValue adds a string or a number, and reports whether v is one.
func (b Buffer) AddValue(v Value) bool {
	if v.isNumber() {
		var digits [maxNumberLength]byte
		b.AddBytes(AppendNumber(digits[:0], v.n, numberPrecision))
		return true
	}
	b.Add(v.Text())
	return v.isString()
}

// Finish returns the string and ends the buffer.
func (b Buffer) Finish() Value {
	text := b.s.scratch[b.start:]
	b.s.scratch = b.s.scratch[:b.start]
	return b.s.NewBytes(text)
}

// Substring returns a part of a string as a value. It is a copy, since a short
// part would otherwise keep a long whole alive, unseen by the memory limit.
func (s *State) Substring(part string) Value {
	if len(part) == 1 {
		return s.letter(part[0])
	}
	v := s.NewString(part)
	v.o.text = strings.Clone(part)
	return v
}

// Repeat returns count copies of text, joined.
func (s *State) Repeat(text string, count int) Value {
	if count > 0 && len(text) > maxString/count {
		s.outOfMemory()
	}
	count = max(count, 0)
	s.charge(len(text) * count)
	v := s.NewString("")
	v.o.text = strings.Repeat(text, count)
	return v
}

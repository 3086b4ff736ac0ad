package stdlib

import (
	"strings"

	"github.com/rubricdb/rubric/internal/lua"
	"github.com/rubricdb/rubric/internal/lua/pattern"
)

// A search is a pattern in a subject, which are a function's first arguments.
type search struct {
	pattern.Matcher
	anchored bool
}

func (s *search) init(c lua.Call) {
	s.Host, s.Subject = c.State, c.CheckString(1)
	s.Pattern, s.anchored = strings.CutPrefix(lua.CString(c.CheckString(2)), "^")
}

// first returns the first match at or after start.
func (s *search) first(start int) (from, to int, found bool) {
	for ; start <= len(s.Subject); start++ {
		if end := s.MatchAt(start); end != pattern.NoMatch {
			return start, end, true
		}
		if s.anchored {
			break
		}
	}
	return 0, 0, false
}

func (s *search) capture(c lua.Call, i int) lua.Value {
	part := s.Capture(i)
	if part.IsPosition() {
		return lua.Int(part.Start + 1)
	}
	return c.Substring(s.Subject[part.Start:part.End])
}

// pushCaptures pushes the captures, and at least so many values.
func (s *search) pushCaptures(c lua.Call, least int) {
	for i := range max(s.Captures(), least) {
		c.Push(s.capture(c, i))
	}
}

// startArg returns the offset at which find and match begin.
func startArg(c lua.Call, subject string) int {
	return min(max(fromStart(c.OptLong(3, 1), subject)-1, 0), len(subject))
}

func stringFind(c lua.Call) {
	var s search
	s.init(c)
	start := startArg(c, s.Subject)
	var from, to int
	var found bool
	if c.Arg(4).Truth() || !s.anchored && !strings.ContainsAny(s.Pattern, "^$*+?.([%-") {
		needle := c.CheckString(2)
		i := strings.Index(s.Subject[start:], needle)
		from, to, found = start+i, start+i+len(needle), i >= 0
	} else {
		from, to, found = s.first(start)
	}
	if !found {
		c.Push(lua.Value{})
		return
	}
	c.Push(lua.Int(from + 1))
	c.Push(lua.Int(to))
	s.pushCaptures(c, 0)
}

func stringMatch(c lua.Call) {
	var s search
	s.init(c)
	if _, _, found := s.first(startArg(c, s.Subject)); found {
		s.pushCaptures(c, 1)
	} else {
		c.Push(lua.Value{})
	}
}

// stringGmatch takes a leading "^" as a literal.
func stringGmatch(c lua.Call) {
	subject, text, next := c.CheckString(1), lua.CString(c.CheckString(2)), 0
	held := c.NewTable(2, 0)
	c.SetAt(held, 1, c.Arg(1))
	c.SetAt(held, 2, c.Arg(2))
	c.Push(c.NewClosure(func(c lua.Call) {
		var s search
		s.Host, s.Subject, s.Pattern = c.State, subject, text
		if from, to, found := s.first(next); found {
			next = max(to, from+1)
			s.pushCaptures(c, 1)
		}
	}, held.Value()))
}

func stringGsub(c lua.Call) {
	var s search
	s.init(c)
	limit, replacement := c.OptInt(4, len(s.Subject)+1), c.Arg(3)
	if kind := replacement.Kind(); kind < lua.KindNumber || kind > lua.KindFunction {
		c.ArgError(3, "string/function/table expected")
	}
	b := c.NewBuffer()
	count, copied := 0, 0
	for next := 0; count < limit && (count == 0 || !s.anchored); count++ {
		from, to, found := s.first(next)
		if !found {
			break
		}
		b.Add(s.Subject[copied:from])
		if template, ok := replacement.ToString(); ok {
			s.expand(c, b, template, s.Subject[from:to])
		} else if v := s.lookUp(c, replacement); !v.Truth() {
			b.Add(s.Subject[from:to])
		} else if !b.AddValue(v) {
			c.Errorf("invalid replacement value (a %s)", v.Kind())
		}
		copied, next = to, max(to, from+1)
	}
	b.Add(s.Subject[copied:])
	c.Push(b.Finish())
	c.Push(lua.Int(count))
}

// lookUp asks a table or a function what is to replace a match.
func (s *search) lookUp(c lua.Call, replacement lua.Value) lua.Value {
	if replacement.Kind() == lua.KindTable {
		return c.Index(replacement, s.capture(c, 0))
	}
	var few [4]lua.Value
	args := few[:0]
	for i := range max(s.Captures(), 1) {
		args = append(args, s.capture(c, i))
		c.Push(args[i]) // to be counted by the memory limit while the rest are made
	}
	for range args {
		c.Pop()
	}
	return c.Call(replacement, args...)
}

// expand adds a replacement in which "%1" stands for a capture, and "%0" for
// the whole match.
func (s *search) expand(c lua.Call, b lua.Buffer, template, whole string) {
	for {
		literal, rest, found := strings.Cut(template, "%")
		c.Step(1 + len(literal)/64)
		b.Add(literal)
		switch {
		case !found:
			return
		case rest == "":
			b.AddByte(0) // Lua reads the terminator of its C string
			return
		case rest[0] == '0':
			b.Add(whole)
		case '1' <= rest[0] && rest[0] <= '9':
			b.AddValue(s.capture(c, int(rest[0]-'1')))
		default:
			b.AddByte(rest[0])
		}
		template = rest[1:]
	}
}

// Package pattern matches the patterns of Lua 5.1's string library.
//
// A pattern is read as it is matched, and not beforehand, because Lua reports
// a malformed one only if the match gets as far as the fault.
package pattern

import "strings"

// A Host is the interpreter, to which a match reports its work and its errors.
type Host interface {
	// Step counts work. It may end the match by panicking.
	Step(n int)
	// Errorf reports a faulty pattern, and does not return.
	Errorf(format string, args ...any)
}

// NoMatch is the end of a match that failed.
const NoMatch = -1

const (
	maxCaptures = 32
	maxDepth    = 20_000 // choices open at once, each of which takes Go stack
)

// Special values for the end of a capture.
const (
	unfinished = -1
	position   = -2
)

// A Capture is a part of the subject, or for "()" a position in it.
type Capture struct{ Start, End int }

// IsPosition reports whether only Start has a meaning.
func (c Capture) IsPosition() bool { return c.End == position }

// A Matcher matches one pattern in one subject. A leading "^" is for the caller
// to handle, since the functions that take patterns differ about it.
type Matcher struct {
	Host             Host
	Subject, Pattern string

	whole    Capture
	captures [maxCaptures]Capture
	count    int
	depth    int
	work     int // not yet reported to the host
}

// MatchAt returns the end of a match that begins at start, or NoMatch.
func (m *Matcher) MatchAt(start int) int {
	m.count = 0
	m.whole = Capture{start, m.try(start, 0)}
	return m.whole.End
}

// Captures returns the number of captures of the last match.
func (m *Matcher) Captures() int { return m.count }

// Capture returns one, counting from 0. If there are none, the whole match
// stands in for the first.
func (m *Matcher) Capture(i int) Capture {
	switch {
	case i == 0 && m.count == 0:
		return m.whole
	case i >= m.count:
		m.Host.Errorf("invalid capture index")
	case m.captures[i].End == unfinished:
		m.Host.Errorf("unfinished capture")
	}
	return m.captures[i]
}

func (m *Matcher) spend(n int) {
	const perStep, batch = 4, 64
	m.work += n
	if m.work >= batch {
		m.Host.Step(m.work / perStep)
		m.work = 0
	}
}

// try is match for a choice that may have to be taken back.
func (m *Matcher) try(s, p int) int {
	m.depth++
	if m.depth > maxDepth {
		m.Host.Errorf("pattern too complex")
	}
	end := m.match(s, p)
	m.depth--
	return end
}

// match matches the pattern from p on against the subject from s on.
func (m *Matcher) match(s, p int) int {
	for s != NoMatch && p < len(m.Pattern) {
		switch c, next := m.Pattern[p], at(m.Pattern, p+1); {
		case c == '(':
			return m.open(s, p+1)
		case c == ')':
			return m.close(s, p+1)
		case c == '$' && p+1 == len(m.Pattern):
			p++
			if s < len(m.Subject) {
				s = NoMatch
			}
		case c == '%' && next == 'b':
			s, p = m.balanced(s, p+2), p+4
		case c == '%' && next == 'f':
			s, p = m.frontier(s, p+2)
		case c == '%' && isDigit(next):
			s, p = m.repeated(s, int(next)-'1'), p+2
		default:
			s, p = m.item(s, p)
		}
	}
	m.spend(1)
	return s
}

// item matches one class with its suffix, if any. Where there is a choice, it
// matches the rest of the pattern as well.
func (m *Matcher) item(s, p int) (nextS, nextP int) {
	class := m.class(p)
	p += len(class)
	switch at(m.Pattern, p) {
	case '?':
		return m.longest(s, class, 0, 1, p+1), len(m.Pattern)
	case '*':
		return m.longest(s, class, 0, len(m.Subject), p+1), len(m.Pattern)
	case '+':
		return m.longest(s, class, 1, len(m.Subject), p+1), len(m.Pattern)
	case '-':
		return m.shortest(s, class, p+1), len(m.Pattern)
	}
	if !m.accepts(class, s) {
		return NoMatch, p
	}
	return s + 1, p
}

func (m *Matcher) accepts(class string, s int) bool {
	m.spend(len(class))
	return s < len(m.Subject) && inClass(class, m.Subject[s])
}

func (m *Matcher) longest(s int, class string, least, most, rest int) int {
	n := 0
	for n < most && m.accepts(class, s+n) {
		n++
	}
	for ; n >= least; n-- {
		if end := m.try(s+n, rest); end != NoMatch {
			return end
		}
	}
	return NoMatch
}

func (m *Matcher) shortest(s int, class string, rest int) int {
	for ; ; s++ {
		if end := m.try(s, rest); end != NoMatch || !m.accepts(class, s) {
			return end
		}
	}
}

func (m *Matcher) open(s, p int) int {
	if m.count == maxCaptures {
		m.Host.Errorf("too many captures")
	}
	m.captures[m.count] = Capture{s, unfinished}
	if at(m.Pattern, p) == ')' {
		m.captures[m.count].End, p = position, p+1
	}
	m.count++
	end := m.try(s, p)
	if end == NoMatch {
		m.count--
	}
	return end
}

func (m *Matcher) close(s, p int) int {
	i := m.count - 1
	for i >= 0 && m.captures[i].End != unfinished {
		i--
	}
	if i < 0 {
		m.Host.Errorf("invalid pattern capture")
	}
	m.captures[i].End = s
	end := m.try(s, p)
	if end == NoMatch {
		m.captures[i].End = unfinished
	}
	return end
}

// repeated matches "%1": the text of an earlier capture.
func (m *Matcher) repeated(s, i int) int {
	if i < 0 || i >= m.count || m.captures[i].End == unfinished {
		m.Host.Errorf("invalid capture index")
	}
	c := m.captures[i]
	if c.IsPosition() {
		return NoMatch
	}
	m.spend(1 + (c.End-c.Start)/16)
	if !strings.HasPrefix(m.Subject[s:], m.Subject[c.Start:c.End]) {
		return NoMatch
	}
	return s + c.End - c.Start
}

// balanced matches "%bxy", whose x is at p.
func (m *Matcher) balanced(s, p int) int {
	if p+2 > len(m.Pattern) {
		m.Host.Errorf("unbalanced pattern")
	}
	opener, closer := m.Pattern[p], m.Pattern[p+1]
	if at(m.Subject, s) != opener {
		return NoMatch
	}
	for depth, i := 1, s+1; i < len(m.Subject); i++ {
		m.spend(1)
		switch m.Subject[i] {
		case closer:
			depth--
			if depth == 0 {
				return i + 1
			}
		case opener:
			depth++
		}
	}
	return NoMatch
}

// frontier matches "%f[set]", whose set is at p.
func (m *Matcher) frontier(s, p int) (nextS, nextP int) {
	if at(m.Pattern, p) != '[' {
		m.Host.Errorf("missing '[' after '%%f' in pattern")
	}
	set := m.class(p)
	m.spend(len(set))
	if inSet(set, at(m.Subject, s-1)) || !inSet(set, at(m.Subject, s)) {
		s = NoMatch
	}
	return s, p + len(set)
}

// at returns a byte of text, or 0 outside it.
func at(text string, i int) byte {
	if uint(i) < uint(len(text)) {
		return text[i]
	}
	return 0
}

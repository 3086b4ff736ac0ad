package syntax

import (
	"fmt"
	"strings"
)

// The kinds of token whose text varies. For a keyword or a symbol, the kind is the
// text itself.
const (
	nameToken   = "<name>"
	numberToken = "<number>"
	stringToken = "<string>"
	endToken    = "<eof>"
)

type token struct {
	kind   string
	text   string // as an error quotes it; a string has its delimiters
	value  string // of a string
	number float64
}

// An Error is a fault in the source.
type Error struct {
	Line    int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("%d: %s", e.Line, e.Message) }

// A scanner cuts source into tokens. Like the parser, it panics with an *Error.
type scanner struct {
	source string
	pos    int
	line   int
}

func (s *scanner) fail(message, near string) {
	near, _, _ = strings.Cut(near, "\x00")
	if near != "" {
		message += " near '" + near + "'"
	}
	panic(&Error{Line: s.line, Message: message})
}

func (s *scanner) peek(ahead int) byte { return at(s.source, s.pos+ahead) }
func (s *scanner) atEnd() bool         { return s.pos >= len(s.source) }

func (s *scanner) scan() token {
	s.skipBlanks()
	switch c := s.peek(0); {
	case s.atEnd():
		return token{kind: endToken, text: endToken}
	case isDigit(c) || c == '.' && isDigit(s.peek(1)):
		return s.scanNumeral()
	case isNameByte(c):
		return s.scanName()
	case c == '"' || c == '\'':
		return s.scanQuoted(c)
	case c == '[':
		level, ok := s.longBracket()
		if ok {
			value, signs := s.scanLong(level, "string"), strings.Repeat("=", level)
			return token{kind: stringToken, value: value, text: "[" + signs + "[" + value + "]" + signs + "]"}
		}
		if level > 0 {
			s.fail("invalid long string delimiter", s.source[s.pos:s.pos+1+level])
		}
	}
	return s.scanSymbol()
}

func (s *scanner) take(end int) string {
	text := s.source[s.pos:end]
	s.pos = end
	return text
}

func (s *scanner) skipBlanks() {
	for {
		switch c := s.peek(0); {
		case isNewline(c):
			s.skipNewline()
		case strings.IndexByte(Spaces, c) >= 0:
			s.pos++
		case c == '-' && s.peek(1) == '-':
			s.pos += 2
			level, ok := s.longBracket()
			if ok {
				s.scanLong(level, "comment")
			} else {
				s.pos = skip(s.source, s.pos, func(c byte) bool { return !isNewline(c) })
			}
		default:
			return
		}
	}
}

// skipNewline passes CR, LF, or the two in either order.
func (s *scanner) skipNewline() {
	if isNewline(s.peek(1)) && s.peek(1) != s.peek(0) {
		s.pos++
	}
	s.pos++
	s.line++
}

func (s *scanner) scanSymbol() token {
	n := 1
	switch c := s.peek(0); {
	case c == '.':
		for n < 3 && s.peek(n) == '.' {
			n++
		}
	case strings.IndexByte("=~<>", c) >= 0 && s.peek(1) == '=':
		n = 2
	}
	t := token{kind: s.take(s.pos + n)}
	t.text = t.kind
	if c := t.kind[0]; c != 0 && c < ' ' || c == 0x7f {
		t.text = fmt.Sprintf("char(%d)", c)
	}
	return t
}

func (s *scanner) scanName() token {
	word := s.take(skip(s.source, s.pos, isNameByte))
	switch word {
	case "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "if", "in",
		"local", "nil", "not", "or", "repeat", "return", "then", "true", "until", "while":
		return token{kind: word, text: word}
	default:
		return token{kind: nameToken, text: word}
	}
}

// scanNumeral takes all that might belong to a number, so that "3x" is a
// malformed number and not a number and a name.
func (s *scanner) scanNumeral() token {
	end := skip(s.source, s.pos, func(c byte) bool { return isDigit(c) || c == '.' })
	if sign := at(s.source, end+1); at(s.source, end)|0x20 == 'e' && (sign == '+' || sign == '-') {
		end += 2
	}
	text := s.take(skip(s.source, end, isNameByte))
	f, ok := ParseNumber(text)
	if !ok {
		s.fail("malformed number", text)
	}
	return token{kind: numberToken, text: text, number: f}
}

func (s *scanner) scanQuoted(quote byte) token {
	text := []byte{quote}
	for s.pos++; s.peek(0) != quote; {
		switch c := s.peek(0); {
		case s.atEnd():
			s.fail("unfinished string", endToken)
		case isNewline(c):
			s.fail("unfinished string", string(text))
		case c == '\\':
			s.pos++
			text = s.appendEscape(text)
		default:
			text = append(text, c)
			s.pos++
		}
	}
	s.pos++
	quoted := string(append(text, quote))
	return token{kind: stringToken, text: quoted, value: quoted[1 : len(quoted)-1]}
}

func (s *scanner) appendEscape(text []byte) []byte {
	c := s.peek(0)
	switch {
	case isNewline(c):
		s.skipNewline()
		return append(text, '\n')
	case isDigit(c):
		code := 0
		for n := 0; n < 3 && isDigit(s.peek(0)); n++ {
			code = code*10 + int(s.peek(0)-'0')
			s.pos++
		}
		if code > 0xff {
			s.fail("escape sequence too large", string(text))
		}
		return append(text, byte(code))
	}
	s.pos++
	if i := strings.IndexByte("abfnrtv", c); i >= 0 {
		c = "\a\b\f\n\r\t\v"[i]
	}
	return append(text, c)
}

// longBracket reports whether "[==[" is next, and counts its equals signs.
func (s *scanner) longBracket() (level int, ok bool) {
	if s.peek(0) != '[' {
		return 0, false
	}
	for s.peek(1+level) == '=' {
		level++
	}
	return level, s.peek(1+level) == '['
}

func (s *scanner) scanLong(level int, what string) string {
	s.pos += level + 2
	if isNewline(s.peek(0)) {
		s.skipNewline()
	}
	closer := "]" + strings.Repeat("=", level) + "]"
	var text []byte
	for !strings.HasPrefix(s.source[s.pos:], closer) {
		switch c := s.peek(0); {
		case s.atEnd():
			s.fail("unfinished long "+what, endToken)
		case isNewline(c):
			s.skipNewline()
			text = append(text, '\n')
		default:
			text = append(text, c)
			s.pos++
		}
	}
	s.pos += len(closer)
	return string(text)
}

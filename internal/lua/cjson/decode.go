package cjson

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/rubricdb/rubric/internal/lua"
	"github.com/rubricdb/rubric/internal/lua/syntax"
)

// The kinds of token, by the names that errors give them. The kind of a faulty
// token says what is wrong with it.
const (
	objectBegin = "T_OBJ_BEGIN"
	objectEnd   = "T_OBJ_END"
	arrayBegin  = "T_ARR_BEGIN"
	arrayEnd    = "T_ARR_END"
	colon       = "T_COLON"
	comma       = "T_COMMA"
	stringKind  = "T_STRING"
	numberKind  = "T_NUMBER"
	booleanKind = "T_BOOLEAN"
	nullKind    = "T_NULL"
	end         = "T_END"
)

type decoder struct {
	*settings
	call lua.Call
	text string
	pos  int

	// The token that was read last.
	kind   string
	start  int
	scalar lua.Value // nil unless it is a value by itself
}

func (cfg *settings) decode(c lua.Call) {
	checkOneArgument(c)
	d := decoder{settings: cfg, call: c, text: c.CheckString(1)}
	if len(d.text) >= 2 && (d.text[0] == 0 || d.text[1] == 0) {
		c.Errorf("JSON parser does not support UTF-16 or UTF-32")
	}
	d.advance()
	c.Push(d.value(0))
	d.advance()
	d.expect(end, "the end")
}

func (d *decoder) expect(kind, description string) {
	if d.kind != kind {
		d.unexpected(description)
	}
}

func (d *decoder) unexpected(description string) {
	d.call.Errorf("Expected %s but found %s at character %d", description, d.kind, d.start+1)
}

// value decodes the value that begins with the current token.
func (d *decoder) value(depth int) lua.Value {
	if !d.scalar.IsNil() {
		return d.scalar
	}
	if d.kind != objectBegin && d.kind != arrayBegin {
		d.unexpected("value")
	}
	depth++
	if depth > min(d.decodeDepth, maxNesting) {
		d.call.Errorf("Found too many nested data structures (%d) at character %d", depth, d.pos)
	}
	t := d.call.NewTable(0, 0)
	d.call.Push(t.Value())
	if d.kind == objectBegin {
		d.object(t, depth)
	} else {
		d.array(t, depth)
	}
	return d.call.Pop()
}

func (d *decoder) object(t *lua.Table, depth int) {
	d.advance()
	for more := d.kind != objectEnd; more; more = d.continues(objectEnd, "comma or object end") {
		d.expect(stringKind, "object key string")
		key := d.scalar
		d.advance()
		d.expect(colon, "colon")
		d.advance()
		d.call.Set(t, key, d.value(depth))
	}
}

func (d *decoder) array(t *lua.Table, depth int) {
	if d.markArrays == on {
		meta := d.call.NewTable(0, 1)
		d.call.SetField(meta, arrayMark, lua.Bool(true))
		meta.Freeze()
		t.SetMetatable(meta)
	}
	d.advance()
	for i, more := 1, d.kind != arrayEnd; more; i, more = i+1, d.continues(arrayEnd, "comma or array end") {
		d.call.SetAt(t, i, d.value(depth))
	}
}

// continues reads a closer, or a comma and the token after it.
func (d *decoder) continues(closer, description string) bool {
	d.advance()
	if d.kind == closer {
		return false
	}
	d.expect(comma, description)
	d.advance()
	return true
}

// peek returns a byte ahead. A zero byte is the end, as it is in C.
func (d *decoder) peek(ahead int) byte {
	if d.pos+ahead < len(d.text) {
		return d.text[d.pos+ahead]
	}
	return 0
}

func (d *decoder) advance() {
	d.call.Step(1)
	for c := d.peek(0); c == ' ' || c == '\t' || c == '\n' || c == '\r'; c = d.peek(0) {
		d.pos++
	}
	d.start, d.scalar = d.pos, lua.Value{}
	switch c := d.peek(0); c {
	case 0:
		d.kind = end
	case '{', '}', '[', ']', ':', ',':
		d.kind = [...]string{objectBegin, objectEnd, arrayBegin, arrayEnd, colon, comma}[strings.IndexByte("{}[]:,", c)]
		d.pos++
	case '"':
		d.scanString()
	default:
		d.scanWord(c)
	}
}

func (d *decoder) accept(word string) bool {
	found := strings.HasPrefix(d.text[d.pos:], word)
	if found {
		d.pos += len(word)
	}
	return found
}

func (d *decoder) scanWord(first byte) {
	numeric := first == '-' || isDigit(first)
	switch {
	case d.accept("true"), d.accept("false"):
		d.kind, d.scalar = booleanKind, lua.Bool(first == 't')
	case d.accept("null"):
		d.kind, d.scalar = nullKind, lua.Null()
	case !numeric && (d.decodeInvalid == off || !d.atLaxNumber()):
		d.kind = "invalid token"
	default:
		f, n := syntax.ScanNumber(d.text[d.pos:])
		if n == 0 || d.decodeInvalid == off && d.atLaxNumber() {
			d.kind = "invalid number"
			return
		}
		d.kind, d.scalar, d.pos = numberKind, lua.Number(f), d.pos+n
	}
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// atLaxNumber reports whether what follows starts as a number that C allows
// and JSON does not.
func (d *decoder) atLaxNumber() bool {
	rest := strings.TrimPrefix(d.text[d.pos:], "-")
	word := rest[:min(len(rest), 3)]
	return d.peek(0) == '+' || strings.EqualFold(word, "inf") || strings.EqualFold(word, "nan") ||
		len(word) > 1 && word[0] == '0' && (isDigit(word[1]) || word[1]|0x20 == 'x')
}

func (d *decoder) scanString() {
	b, start := d.call.NewBuffer(), d.pos
	for d.pos++; ; {
		run := d.pos
		for c := d.peek(0); c != '"' && c != '\\' && c != 0; c = d.peek(0) {
			d.pos++
		}
		b.Add(d.text[run:d.pos])
		d.start, d.kind = d.pos, "unexpected end of string"
		if d.accept(`"`) {
			break
		}
		if d.peek(0) == 0 || !d.scanEscape(b) {
			return // the parser will raise the error
		}
	}
	d.kind, d.start, d.scalar = stringKind, start, b.Finish()
}

func (d *decoder) scanEscape(b lua.Buffer) bool {
	if i := strings.IndexByte(escapeLetters, d.peek(1)); i >= 0 {
		b.AddByte(escapedBytes[i])
		d.pos += 2
		return true
	}
	if d.peek(1) != 'u' {
		d.kind = "invalid escape code"
		return false
	}
	r, ok := d.scanCodeUnit()
	if utf16.IsSurrogate(r) {
		low, _ := d.scanCodeUnit()
		r = utf16.DecodeRune(r, low)
		ok = r != utf8.RuneError
	}
	d.kind = "invalid unicode escape code"
	b.AddBytes(utf8.AppendRune(make([]byte, 0, utf8.UTFMax), r))
	return ok
}

// scanCodeUnit reads one "\uXXXX".
func (d *decoder) scanCodeUnit() (rune, bool) {
	if !d.accept(`\u`) || d.pos+4 > len(d.text) {
		return 0, false
	}
	d.pos += 4
	unit, err := strconv.ParseUint(d.text[d.pos-4:d.pos], 16, 16)
	return rune(unit), err == nil
}

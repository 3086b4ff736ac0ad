package syntax

import (
	"math"
	"strings"

	"github.com/rubricdb/rubric/internal/base/number"
)

// Spaces are the bytes that C's isspace accepts.
const Spaces = " \t\n\v\f\r"

// ParseNumber converts text as Lua does: it is one number in the grammar of
// strtod, between optional spaces. A zero byte ends the text.
func ParseNumber(text string) (float64, bool) {
	f, n := ScanNumber(text)
	if n == 0 || n == len(text) {
		return f, n > 0
	}
	rest := strings.TrimLeft(text[n:], Spaces)
	return f, rest == "" || rest[0] == 0
}

// ScanNumber is C's strtod. It returns the number with which text begins and
// how many bytes that takes, which is 0 if there is none.
func ScanNumber(text string) (float64, int) {
	if f, n := scanSmallInteger(text); n > 0 {
		return f, n
	}
	start := len(text) - len(strings.TrimLeft(text, Spaces))
	i, sign := start, 1.0
	if at(text, i) == '-' {
		i, sign = i+1, -1
	} else if at(text, i) == '+' {
		i++
	}
	if f, n := scanWord(text[i:]); n > 0 {
		return math.Copysign(f, sign), i + n
	}
	n := 0
	if hasPrefixFold(text[i:], "0x") {
		n = numeralLength(text[i+2:], isHexDigit, 'p')
		if n > 0 {
			n += 2
		}
	}
	if n == 0 {
		n = numeralLength(text[i:], isDigit, 'e')
	}
	if n == 0 {
		return 0, 0
	}
	f, _ := number.ParseBound([]byte(text[i : i+n]))
	return math.Copysign(f, sign), i + n
}

// scanSmallInteger is a fast path for the usual case, which is a few digits.
func scanSmallInteger(text string) (float64, int) {
	const exactDigits = 15
	value, n := 0, 0
	for ; n < exactDigits && isDigit(at(text, n)); n++ {
		value = value*10 + int(text[n]-'0')
	}
	if c := at(text, n); isNameByte(c) || c == '.' {
		return 0, 0
	}
	return float64(value), n
}

func scanWord(text string) (float64, int) {
	switch {
	case hasPrefixFold(text, "infinity"):
		return math.Inf(1), len("infinity")
	case hasPrefixFold(text, "inf"):
		return math.Inf(1), len("inf")
	case !hasPrefixFold(text, "nan"):
		return 0, 0
	}
	if end := skip(text, len("nan("), isNameByte); at(text, len("nan")) == '(' && at(text, end) == ')' {
		return math.NaN(), end + 1
	}
	return math.NaN(), len("nan")
}

// numeralLength measures digits with an optional point and exponent.
func numeralLength(text string, digit func(byte) bool, marker byte) int {
	end := skip(text, 0, digit)
	if at(text, end) == '.' {
		end = skip(text, end+1, digit)
		if end == 1 {
			return 0
		}
	}
	if end == 0 || at(text, end)|0x20 != marker {
		return end
	}
	i := end + 1
	if c := at(text, i); c == '+' || c == '-' {
		i++
	}
	if !isDigit(at(text, i)) {
		return end
	}
	return skip(text, i, isDigit)
}

// at returns a byte of text, or 0 beyond its end.
func at(text string, i int) byte {
	if i < len(text) {
		return text[i]
	}
	return 0
}

// skip returns the first position from i on whose byte is not in class.
func skip(text string, i int, class func(byte) bool) int {
	for i < len(text) && class(text[i]) {
		i++
	}
	return i
}

func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix)
}

func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isHexDigit(c byte) bool { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'f' }
func isNameByte(c byte) bool { return isDigit(c) || c == '_' || 'a' <= c|0x20 && c|0x20 <= 'z' }
func isNewline(c byte) bool  { return c == '\n' || c == '\r' }

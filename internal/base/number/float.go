package number

import (
	"bytes"
	"math"
	"strconv"
)

const (
	// maxPlainLiteral is the longest decimal number that is passed to strconv unchanged.
	maxPlainLiteral = 64

	// maxFloatDigits is more than the digits of any float64, or of any midpoint
	// between two. Digits after these affect rounding only by being there, not by
	// their value.
	maxFloatDigits = 780
)

// ParseFloat parses a score, a weight or an increment (string2d): a decimal or
// hexadecimal number, or "inf" or "infinity" in any case, with an optional
// sign. It refuses spaces, NaN, and a number that overflows or underflows to zero.
func ParseFloat(b []byte) (float64, bool) {
	if n, ok := ParseInt(b); ok {
		return float64(n), true
	}
	var l literal
	if !l.scan(b) {
		return 0, false
	}
	f := l.float(b)
	if math.IsInf(f, 0) && !l.infinite || f == 0 && !l.isZero() {
		return 0, false
	}
	return f, true
}

// ParseBound parses one end of a range of scores, without its "(". It is as
// lenient as a bare strtod: beyond what [ParseFloat] takes, spaces may lead, a
// zero byte ends the text, no text at all is 0, and a number out of range
// becomes an infinity or zero.
func ParseBound(b []byte) (float64, bool) {
	if n, ok := ParseInt(b); ok {
		return float64(n), true
	}
	b = CString(b)
	if len(b) == 0 {
		return 0, true
	}
	b = bytes.TrimLeft(b, " \t\n\v\f\r")
	var l literal
	if !l.scan(b) {
		return 0, false
	}
	return l.float(b), true
}

// float returns the float64 nearest to l, which was scanned from text.
func (l *literal) float(text []byte) float64 {
	if l.hex || len(text) > maxPlainLiteral {
		text = l.normalized()
	}
	// The only error left is an overflow, which comes with the right infinity.
	f, _ := strconv.ParseFloat(string(text), 64)
	return f
}

// normalized rewrites a finite literal in a form that strconv reads correctly.
// strconv requires an exponent in a hexadecimal number, and misplaces the point
// in a number with very many digits.
func (l *literal) normalized() []byte {
	digits, exponent := l.significand(nil)
	exponent += len(digits) * l.digitWeight()
	prefix, marker := "0.", byte('e')
	if l.hex {
		prefix, marker = "0x0.", 'p'
	}
	var text []byte
	if l.negative {
		text = append(text, '-')
	}
	text = append(text, prefix...)
	text = append(text, digits[:min(len(digits), maxFloatDigits)]...)
	if len(digits) > maxFloatDigits {
		text = append(text, '1')
	}
	return strconv.AppendInt(append(text, marker), int64(exponent), 10)
}

// AppendFloat appends f as Redis 7.0 prints a score, which is C's "%.17g".
func AppendFloat(dst []byte, f float64) []byte {
	switch {
	case math.IsInf(f, 1):
		return append(dst, "inf"...)
	case math.IsInf(f, -1):
		return append(dst, "-inf"...)
	case math.IsNaN(f):
		return append(dst, "nan"...)
	case f != 0 && math.Abs(f) < 1e17 && f == float64(int64(f)):
		// Most scores are integers, which print several times faster this way. Zero does
		// not take this path, because "-0" must keep its sign.
		return strconv.AppendInt(dst, int64(f), 10)
	}
	return strconv.AppendFloat(dst, f, 'g', 17, 64)
}

// AppendShortFloat appends f as Redis 8 prints a score: with just enough digits to
// read back as f.
func AppendShortFloat(dst []byte, f float64) []byte {
	if f != 0 && math.Abs(f) <= 1<<62 && f == float64(int64(f)) {
		return strconv.AppendInt(dst, int64(f), 10)
	}
	return AppendGrisu(dst, f)
}

// AppendGrisu is [AppendShortFloat] without its rule for integers, so that 100000000
// comes out as 1e+8. Redis 8 computes DEBUG DIGEST from this form.
func AppendGrisu(dst []byte, f float64) []byte {
	switch {
	case f == 0 || math.IsInf(f, 0) || math.IsNaN(f):
		return AppendFloat(dst, f)
	case f < 0:
		dst, f = append(dst, '-'), -f
	}
	n, power := grisu(f)
	var storage [20]byte
	digits := strconv.AppendUint(storage[:0], n, 10)
	point := len(digits) + power // how many digits stand before the point
	const zeros = "0000000"
	switch {
	case power >= 0 && power <= len(zeros):
		return append(append(dst, digits...), zeros[:power]...)
	case power >= 0 || power <= -7 && abs(point-1) >= 4:
		return appendScientific(dst, digits, point-1)
	case point > 0:
		return append(append(append(dst, digits[:point]...), '.'), digits[point:]...)
	default:
		return append(append(append(dst, "0."...), zeros[:-point]...), digits...)
	}
}

func appendScientific(dst, digits []byte, exponent int) []byte {
	dst = append(dst, digits[0])
	if len(digits) > 1 {
		dst = append(append(dst, '.'), digits[1:]...)
	}
	dst = append(dst, 'e')
	if exponent >= 0 {
		dst = append(dst, '+')
	}
	return strconv.AppendInt(dst, int64(exponent), 10)
}

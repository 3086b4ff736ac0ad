package number

import "bytes"

// maxExponent is the value at which a parsed exponent is capped. It is outside
// every float's range, even after the digits of the longest argument have moved
// the point.
const maxExponent = 1 << 48

// A literal is a floating-point number in the grammar of C's strtod, taken
// apart. NaN is not one, since no command accepts it.
type literal struct {
	negative bool
	infinite bool
	hex      bool
	whole    []byte // the digits before the point
	fraction []byte // the digits after it
	exponent int    // a power of ten, or of two if hex
}

// scan reports whether all of b is one literal, and takes it apart into l.
func (l *literal) scan(b []byte) bool {
	b, l.negative = cutSign(b)
	if len(b) > 0 && toLower(b[0]) == 'i' {
		l.infinite = true
		return equalFold(b, "inf") || equalFold(b, "infinity")
	}
	marker := byte('e')
	if len(b) > 2 && b[0] == '0' && toLower(b[1]) == 'x' {
		b, marker, l.hex = b[2:], 'p', true
	}
	l.whole, b = cutDigits(b, l.hex)
	if len(b) > 0 && b[0] == '.' {
		l.fraction, b = cutDigits(b[1:], l.hex)
	}
	if len(l.whole)+len(l.fraction) == 0 {
		return false
	}
	return len(b) == 0 || toLower(b[0]) == marker && l.scanExponent(b[1:])
}

func (l *literal) scanExponent(b []byte) bool {
	b, negative := cutSign(b)
	digits, rest := cutDigits(b, false)
	for _, c := range digits {
		l.exponent = min(l.exponent*10+int(c-'0'), maxExponent)
	}
	if negative {
		l.exponent = -l.exponent
	}
	return len(digits) > 0 && len(rest) == 0
}

// significand appends the digits from the first to the last that is not zero,
// which are none for a zero. Read as an integer and scaled by the exponent
// returned, they are the literal's magnitude.
func (l *literal) significand(dst []byte) (digits []byte, exponent int) {
	all := append(append(dst, l.whole...), l.fraction...)
	digits = bytes.TrimRight(all, "0")
	places := len(all) - len(digits) - len(l.fraction)
	return bytes.TrimLeft(digits, "0"), l.exponent + places*l.digitWeight()
}

// digitWeight returns how much one digit's place is worth in the exponent.
func (l *literal) digitWeight() int {
	if l.hex {
		return 4
	}
	return 1
}

func (l *literal) isZero() bool {
	return !l.infinite && len(bytes.TrimLeft(l.whole, "0"))+len(bytes.TrimLeft(l.fraction, "0")) == 0
}

func cutDigits(b []byte, hex bool) (digits, rest []byte) {
	i := 0
	for i < len(b) && (b[i]-'0' <= 9 || hex && toLower(b[i])-'a' <= 'f'-'a') {
		i++
	}
	return b[:i], b[i:]
}

// toLower converts a letter to lower case. It may change other bytes too, but
// never into a letter.
func toLower(c byte) byte {
	return c | 0x20
}

// equalFold reports whether b is word, which is all lower-case letters, in any case.
func equalFold(b []byte, word string) bool {
	if len(b) != len(word) {
		return false
	}
	for i, c := range b {
		if toLower(c) != word[i] {
			return false
		}
	}
	return true
}

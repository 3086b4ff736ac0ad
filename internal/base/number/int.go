// Package number parses and prints numbers exactly as Redis does on x86-64.
//
// Redis leaves most of this to the C library, whose grammar is not Go's: it has
// hexadecimal floats without an exponent, no underscores, and a type wider than
// float64. Clients can see each of these differences.
package number

import (
	"bytes"
	"math"
	"strconv"
)

// maxInt64Digits is the number of digits in the largest int64. Any number of
// that many digits fits in a uint64.
const maxInt64Digits = 19

// ParseInt parses an integer in canonical form (string2ll): it succeeds only if
// printing the result gives b back. So "+1", "01", "-0" and " 1" are refused,
// and a string can be stored as the integer without losing anything.
func ParseInt(b []byte) (int64, bool) {
	negative := len(b) > 0 && b[0] == '-'
	if negative {
		b = b[1:]
	}
	if len(b) == 0 || len(b) > maxInt64Digits {
		return 0, false
	}
	if b[0] == '0' {
		return 0, len(b) == 1 && !negative
	}
	var n uint64
	for _, c := range b {
		digit := c - '0'
		if digit > 9 {
			return 0, false
		}
		n = n*10 + uint64(digit)
	}
	switch {
	case negative && n <= -math.MinInt64:
		return -int64(n), true
	case n <= math.MaxInt64:
		return int64(n), true
	}
	return 0, false
}

// ParseCursor parses the cursor of a SCAN, as strtoul does: a sign and leading
// zeros are allowed, a negative number wraps around, a zero byte ends the text,
// and no text at all is 0.
func ParseCursor(b []byte) (uint64, bool) {
	b = CString(b)
	if len(b) == 0 {
		return 0, true
	}
	digits, negative := cutSign(b)
	n, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil {
		return 0, false
	}
	if negative {
		n = -n
	}
	return n, true
}

// ParseUnsigned parses half of a stream ID, or a cursor in Redis 8 (string2ull). Unlike
// [ParseCursor], it allows leading spaces, and refuses an empty text and a negative
// number in canonical form.
func ParseUnsigned(b []byte) (uint64, bool) {
	b = CString(b)
	if n, ok := ParseInt(b); ok {
		return uint64(n), n >= 0
	}
	b = bytes.TrimLeft(b, " \t\n\v\f\r")
	n, ok := ParseCursor(b)
	return n, ok && len(b) > 0
}

// CString returns the part of b before its first zero byte. That is all that Redis
// sees of an argument where it uses a function of the C library.
func CString(b []byte) []byte {
	if i := bytes.IndexByte(b, 0); i >= 0 {
		return b[:i]
	}
	return b
}

func cutSign(b []byte) (rest []byte, negative bool) {
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		return b[1:], b[0] == '-'
	}
	return b, false
}

package number

import (
	"bytes"
	"math/big"
	"math/bits"
	"strconv"
)

const (
	// maxLongLiteral is the longest text that Redis takes for a long double.
	maxLongLiteral = 5*1024 - 1

	// maxLongMagnitude is a power of ten that a LongDouble cannot reach, up or down.
	maxLongMagnitude = 5000

	// decimalsScale is 10^17, for the 17 decimals that are printed.
	decimalsScale = 1e17
)

// ParseLongDouble parses what [ParseFloat] does, in the range and precision of
// a LongDouble and up to 5,119 bytes long (string2ld).
func ParseLongDouble(b []byte) (LongDouble, bool) {
	var l literal
	if len(b) > maxLongLiteral || !l.scan(b) {
		return LongDouble{}, false
	}
	if l.infinite {
		return LongDouble{nonFinite: true, negative: l.negative}, true
	}
	var buf [64]byte
	digits, exponent := l.significand(buf[:0])
	var m uint128
	switch {
	case len(digits) == 0:
		return LongDouble{}, true
	case l.hex:
		m, exponent = quotient(bigInt(digits, 16), big.NewInt(1), exponent)
	case len(digits)+max(exponent, 0) <= 2*maxInt64Digits && -exponent <= maxInt64Digits:
		m, exponent = smallDecimal(digits, exponent)
	case abs(len(digits)+exponent) <= maxLongMagnitude:
		m, exponent = bigDecimal(digits, exponent)
	default:
		return LongDouble{}, false
	}
	x := nearest(l.negative, m, exponent)
	if x.nonFinite || x.mantissa == 0 {
		return LongDouble{}, false
	}
	return x, true
}

// bigDecimal turns digits × 10^power into m × 2^exponent. The lowest bit of m
// is sticky: it is set if the conversion was not exact.
func bigDecimal(digits []byte, power int) (m uint128, exponent int) {
	n := bigInt(digits, 10)
	scale := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(abs(power))), nil)
	if power < 0 {
		return quotient(n, scale, 0)
	}
	return quotient(n.Mul(n, scale), big.NewInt(1), 0)
}

// smallDecimal is bigDecimal for an integer that fits in two words, over a
// power of ten that fits in one. That covers whatever Append prints below 2^64,
// and it allocates nothing.
func smallDecimal(digits []byte, power int) (m uint128, exponent int) {
	var n uint128
	for _, c := range digits {
		n = n.timesTen().add(uint128{lo: uint64(c - '0')})
	}
	for range power {
		n = n.timesTen()
	}
	scale := uint64(1)
	for range -power {
		scale *= 10
	}
	// With the top bit of both set, two steps of long division yield at least
	// 127 bits of the quotient.
	n, nShift := n.normalize()
	scaleShift := bits.LeadingZeros64(scale)
	scale <<= scaleShift
	var remainder uint64
	m.hi, remainder = bits.Div64(n.hi>>1, n.hi<<63|n.lo>>1, scale)
	m.lo, remainder = bits.Div64(remainder, n.lo<<63, scale)
	m.lo |= min(remainder, 1)
	return m, scaleShift - nShift - 63
}

// quotient turns n/d × 2^power into m × 2^exponent, the lowest bit of m being
// sticky. It overwrites n and d.
func quotient(n, d *big.Int, power int) (m uint128, exponent int) {
	shift := 127 - n.BitLen() + d.BitLen()
	if shift > 0 {
		n.Lsh(n, uint(shift))
	} else {
		d.Lsh(d, uint(-shift))
	}
	q, remainder := n.QuoRem(n, d, new(big.Int))
	m.lo = q.Uint64() | uint64(remainder.Sign())
	m.hi = q.Rsh(q, 64).Uint64()
	return m, power - shift
}

// bigInt reads digits that the scanner has already checked.
func bigInt(digits []byte, base int) *big.Int {
	n, _ := new(big.Int).SetString(string(digits), base)
	return n
}

func abs(n int) int {
	return max(n, -n)
}

// Append appends x, which must be finite, as INCRBYFLOAT stores it: C's
// "%.17Lf" less its trailing zeros, never with an exponent and never "-0".
func (x LongDouble) Append(dst []byte) []byte {
	if x.exponent > 0 {
		n := new(big.Int).SetUint64(x.mantissa)
		if x.negative {
			n.Neg(n)
		}
		return n.Lsh(n, uint(x.exponent)).Append(dst, 10)
	}
	whole, decimals := x.split()
	if x.negative && whole|decimals != 0 {
		dst = append(dst, '-')
	}
	dst = strconv.AppendUint(dst, whole, 10)
	if decimals == 0 {
		return dst
	}
	// Print the decimals with a leading 1, which keeps their leading zeros. Then
	// overwrite the 1 with the point.
	point := len(dst)
	dst = strconv.AppendUint(dst, decimalsScale+decimals, 10)
	dst[point] = '.'
	return bytes.TrimRight(dst, "0")
}

// split rounds a magnitude below 2^64 to 17 decimals, and returns the numbers
// on either side of the point.
func (x LongDouble) split() (whole, decimals uint64) {
	places := int(-x.exponent)
	whole = x.mantissa >> places
	fraction := x.mantissa - whole<<places
	if places < 64 {
		fraction, places = fraction<<(64-places), 64
	}
	var scaled uint128
	scaled.hi, scaled.lo = bits.Mul64(fraction, decimalsScale)
	decimals, _ = scaled.shiftRightSticky(places - 64).round()
	return whole + decimals/decimalsScale, decimals % decimalsScale
}

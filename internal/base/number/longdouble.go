package number

import (
	"cmp"
	"math"
	"math/bits"
)

// The range of LongDouble.exponent. The x87 format reaches from 2^-16445, the
// least subnormal, to just under 2^16384.
const (
	minLongExponent = -16445
	maxLongExponent = 16384 - 64
)

// LongDouble is the 80-bit extended float of x86, in which INCRBYFLOAT and
// HINCRBYFLOAT compute. Its 64-bit mantissa is why 0.1 and 0.2 make 0.3 there.
// The zero value is 0.
type LongDouble struct {
	// The magnitude is mantissa × 2^exponent. The mantissa's top bit is set,
	// except in zero and at minLongExponent.
	mantissa uint64
	exponent int32
	negative bool

	// nonFinite stands for an infinity, or for NaN. Commands refuse both as results,
	// and adding to one never gives a finite number.
	nonFinite bool
}

// IsFinite reports whether x is neither an infinity nor NaN.
func (x LongDouble) IsFinite() bool {
	return !x.nonFinite
}

// MaxLongDouble returns the greatest finite LongDouble.
func MaxLongDouble() LongDouble {
	return LongDouble{mantissa: math.MaxUint64, exponent: maxLongExponent}
}

// Neg returns -x.
func (x LongDouble) Neg() LongDouble {
	x.negative = !x.negative
	return x
}

// Compare returns -1, 0 or +1 if x is less than, equal to or greater than y.
// Neither may be the sum of an infinity and another number.
func (x LongDouble) Compare(y LongDouble) int {
	if !x.nonFinite && !y.nonFinite {
		return x.Add(y.Neg()).sign()
	}
	infinity := func(z LongDouble) int {
		if z.nonFinite {
			return z.sign()
		}
		return 0
	}
	return cmp.Compare(infinity(x), infinity(y))
}

func (x LongDouble) sign() int {
	switch {
	case x.mantissa == 0 && !x.nonFinite:
		return 0
	case x.negative:
		return -1
	default:
		return +1
	}
}

// Add returns x + y, rounded to nearest, ties to even.
func (x LongDouble) Add(y LongDouble) LongDouble {
	switch {
	case x.nonFinite || y.nonFinite:
		return LongDouble{nonFinite: true}
	case x.mantissa == 0:
		return y
	case y.mantissa == 0:
		return x
	}
	if x.exponent < y.exponent || x.exponent == y.exponent && x.mantissa < y.mantissa {
		x, y = y, x
	}
	// Both are lined up one bit below the top, which leaves room for a carry.
	a := uint128{hi: x.mantissa}.shiftRightSticky(1)
	b := uint128{hi: y.mantissa}.shiftRightSticky(1 + int(x.exponent-y.exponent))
	if x.negative == y.negative {
		a = a.add(b)
	} else {
		a = a.sub(b)
	}
	return nearest(x.negative, a, int(x.exponent)-63)
}

// nearest returns the LongDouble nearest to ±m × 2^exponent.
func nearest(negative bool, m uint128, exponent int) LongDouble {
	if m == (uint128{}) {
		return LongDouble{}
	}
	m, shift := m.normalize()
	exponent += 64 - shift
	if exponent < minLongExponent {
		m, exponent = m.shiftRightSticky(minLongExponent-exponent), minLongExponent
	}
	mantissa, carry := m.round()
	if carry {
		mantissa, exponent = 1<<63, exponent+1
	}
	if exponent > maxLongExponent {
		return LongDouble{nonFinite: true, negative: negative}
	}
	return LongDouble{mantissa: mantissa, exponent: int32(exponent), negative: negative}
}

// A uint128 holds a result before rounding: hi is kept, and lo is rounded away.
type uint128 struct {
	hi, lo uint64
}

func (a uint128) add(b uint128) uint128 {
	lo, carry := bits.Add64(a.lo, b.lo, 0)
	return uint128{a.hi + b.hi + carry, lo}
}

func (a uint128) sub(b uint128) uint128 {
	lo, borrow := bits.Sub64(a.lo, b.lo, 0)
	return uint128{a.hi - b.hi - borrow, lo}
}

func (a uint128) timesTen() uint128 {
	carry, lo := bits.Mul64(a.lo, 10)
	return uint128{a.hi*10 + carry, lo}
}

// normalize shifts a, which is not zero, left until its top bit is set.
func (a uint128) normalize() (normalized uint128, shift int) {
	if a.hi == 0 {
		a, shift = uint128{hi: a.lo}, 64
	}
	n := bits.LeadingZeros64(a.hi)
	return uint128{a.hi<<n | a.lo>>(64-n), a.lo << n}, shift + n
}

// shiftRightSticky returns a >> n, with the lowest bit set if a set bit was
// lost, so that rounding can still tell a tie from just over one.
func (a uint128) shiftRightSticky(n int) uint128 {
	var lost uint64
	for n = min(n, 128); n >= 64; n -= 64 {
		a, lost = uint128{lo: a.hi}, lost|a.lo
	}
	lost |= a.lo << (64 - n)
	return uint128{a.hi >> n, a.hi<<(64-n) | a.lo>>n | min(lost, 1)}
}

// round returns a / 2^64, rounded to nearest, ties to even.
func (a uint128) round() (rounded uint64, carry bool) {
	const half = 1 << 63
	if a.lo > half || a.lo == half && a.hi&1 == 1 {
		return a.hi + 1, a.hi+1 == 0
	}
	return a.hi, false
}

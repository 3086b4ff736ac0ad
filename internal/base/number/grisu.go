package number

import (
	"math"
	"math/bits"
)

// This file finds the digits of a float64 by Loitsch's algorithm Grisu2, as Redis 8 does:
//
//  1. Take the interval of all real numbers that read back as the float.
//  2. Multiply it by a power of ten, so that its ends have a small whole part. Narrow
//     it by the error that this may have made.
//  3. Cut off the last digits of the upper end, as many as leave it inside the interval.
//  4. Lower the last digit for as long as that brings the result nearer to the float.
//
// Because of step 2, about one result in a thousand is not the shortest or not the
// nearest. strconv always finds that one, and so it would print other bytes than Redis.

// grisu returns digits and a power such that digits × 10^power reads back as f,
// which must be positive and finite.
func grisu(f float64) (digits uint64, power int) {
	low, middle, high, exponent := interval(f)
	scale, scaleExponent, scalePower := powerOfTenFor(exponent)
	low, middle, high = upperProduct(low, scale)+1, upperProduct(middle, scale), upperProduct(high, scale)-1
	fractionBits := -(exponent + scaleExponent + 64)

	// The upper end is digits × unit + rest. The other two are kept as distances below it.
	unit := uint64(1) << fractionBits
	digits, rest, power := high>>fractionBits, high%unit, -scalePower
	toLow, toMiddle := high-low, high-middle
	if rest <= toLow { // the whole part has enough digits, and perhaps too many
		for digits >= 10 && rest+digits%10*unit <= toLow {
			digits, rest, unit, power = digits/10, rest+digits%10*unit, unit*10, power+1
		}
	} else {
		for rest >= toLow {
			rest, toLow, toMiddle = rest*10, toLow*10, toMiddle*10
			digits, rest, power = digits*10+rest>>fractionBits, rest&(unit-1), power-1
		}
	}
	for rest < toMiddle && toLow-rest >= unit && toMiddle-rest > unit/2 {
		digits, rest = digits-1, rest+unit
	}
	return digits, power
}

// interval returns f and the midpoints between it and its two neighbours, each as a
// multiple of 2^exponent. The top bit of high is set.
func interval(f float64) (low, middle, high uint64, exponent int) {
	const fractionBits, bias = 52, 1023
	fraction, biased := math.Float64bits(f)%(1<<fractionBits), int(math.Float64bits(f)>>fractionBits)
	mantissa := fraction
	if biased > 0 {
		mantissa += 1 << fractionBits
	}
	low, middle, high = 4*mantissa-2, 4*mantissa, 4*mantissa+2 // in quarters of the last place
	if fraction == 0 {
		low++ // below a power of two the floats are twice as dense
	}
	shift := bits.LeadingZeros64(high)
	return low << shift, middle << shift, high << shift, max(biased, 1) - bias - fractionBits - 2 - shift
}

// upperProduct returns a × b / 2^64, rounded.
func upperProduct(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high + low>>63
}

// powerOfTenFor returns 10^power as mantissa × 2^exponent. Its upper product with a
// multiple of 2^of has from 32 to 60 bits after the point.
func powerOfTenFor(of int) (mantissa uint64, exponent, power int) {
	const firstPower, step, log10Of2 = -348, 8, math.Ln2 / math.Ln10
	// Where two powers would do, Redis takes the one nearer to this first guess.
	for i := (int(float64(-of-87)*log10Of2) - firstPower) / step; ; {
		power = firstPower + i*step
		exponent = power*217706>>16 - 63 // 217706 / 2^16 is log2(10)
		switch fractionBits := -(of + exponent + 64); {
		case fractionBits > 60:
			i++
		case fractionBits < 32:
			i--
		default:
			return powerOfTen(i), exponent, power
		}
	}
}

// powerOfTen returns the first 64 bits of 10^(8i-348), rounded.
func powerOfTen(i int) uint64 {
	return [...]uint64{
		0xfa8fd5a0081c0288, 0xbaaee17fa23ebf76, 0x8b16fb203055ac76, 0xcf42894a5dce35ea, 0x9a6bb0aa55653b2d, 0xe61acf033d1a45df,
		0xab70fe17c79ac6ca, 0xff77b1fcbebcdc4f, 0xbe5691ef416bd60c, 0x8dd01fad907ffc3c, 0xd3515c2831559a83, 0x9d71ac8fada6c9b5,
		0xea9c227723ee8bcb, 0xaecc49914078536d, 0x823c12795db6ce57, 0xc21094364dfb5637, 0x9096ea6f3848984f, 0xd77485cb25823ac7,
		0xa086cfcd97bf97f4, 0xef340a98172aace5, 0xb23867fb2a35b28e, 0x84c8d4dfd2c63f3b, 0xc5dd44271ad3cdba, 0x936b9fcebb25c996,
		0xdbac6c247d62a584, 0xa3ab66580d5fdaf6, 0xf3e2f893dec3f126, 0xb5b5ada8aaff80b8, 0x87625f056c7c4a8b, 0xc9bcff6034c13053,
		0x964e858c91ba2655, 0xdff9772470297ebd, 0xa6dfbd9fb8e5b88f, 0xf8a95fcf88747d94, 0xb94470938fa89bcf, 0x8a08f0f8bf0f156b,
		0xcdb02555653131b6, 0x993fe2c6d07b7fac, 0xe45c10c42a2b3b06, 0xaa242499697392d3, 0xfd87b5f28300ca0e, 0xbce5086492111aeb,
		0x8cbccc096f5088cc, 0xd1b71758e219652c, 0x9c40000000000000, 0xe8d4a51000000000, 0xad78ebc5ac620000, 0x813f3978f8940984,
		0xc097ce7bc90715b3, 0x8f7e32ce7bea5c70, 0xd5d238a4abe98068, 0x9f4f2726179a2245, 0xed63a231d4c4fb27, 0xb0de65388cc8ada8,
		0x83c7088e1aab65db, 0xc45d1df942711d9a, 0x924d692ca61be758, 0xda01ee641a708dea, 0xa26da3999aef774a, 0xf209787bb47d6b85,
		0xb454e4a179dd1877, 0x865b86925b9bc5c2, 0xc83553c5c8965d3d, 0x952ab45cfa97a0b3, 0xde469fbd99a05fe3, 0xa59bc234db398c25,
		0xf6c69a72a3989f5c, 0xb7dcbf5354e9bece, 0x88fcf317f22241e2, 0xcc20ce9bd35c78a5, 0x98165af37b2153df, 0xe2a0b5dc971f303a,
		0xa8d9d1535ce3b396, 0xfb9b7cd9a4a7443c, 0xbb764c4ca7a44410, 0x8bab8eefb6409c1a, 0xd01fef10a657842c, 0x9b10a4e5e9913129,
		0xe7109bfba19c0c9d, 0xac2820d9623bf429, 0x80444b5e7aa7cf85, 0xbf21e44003acdd2d, 0x8e679c2f5e44ff8f, 0xd433179d9c8cb841,
		0x9e19db92b4e31ba9, 0xeb96bf6ebadf77d9, 0xaf87023b9bf0ee6b,
	}[i]
}

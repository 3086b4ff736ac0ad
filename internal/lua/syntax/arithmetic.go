package syntax

import "math"

// Arithmetic applies one of the operators from Add to Pow.
func Arithmetic(op Op, a, b float64) float64 {
	switch op {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return a / b
	case Mod:
		return Modulo(a, b)
	default:
		return power(a, b)
	}
}

// Modulo is Lua's "%". The conversion forbids a fused multiply-add, which
// would round differently from one processor to the next.
func Modulo(a, b float64) float64 { return a - float64(math.Floor(a/b)*b) }

func power(a, b float64) float64 {
	result := math.Pow(a, b)
	switch {
	case math.IsNaN(a) && b != 0:
		return a
	case math.IsNaN(b) && a != 1:
		return b
	case math.IsNaN(result):
		return math.Copysign(result, -1) // the sign that C gives it, and prints
	case b != math.Trunc(b) || math.Abs(b) > math.MaxInt32 || math.Abs(b) <= 2:
		return result
	case math.Abs(result) > 1e-290 && math.Abs(result) < 1e290:
		return integerPower(a, int(b))
	case a == 10:
		return math.Pow10(int(b))
	}
	return result
}

// integerPower squares and multiplies in twice the precision, and so rounds
// only once, like C's pow. math.Pow gathers an error at each multiplication.
func integerPower(a float64, n int) float64 {
	result, square := wide{high: 1}, wide{high: a}
	if n < 0 {
		n, square.high = -n, 1/a
		square.low = math.FMA(-square.high, a, 1) / a
	}
	for ; n > 0; n, square = n>>1, square.times(square) {
		if n&1 != 0 {
			result = result.times(square)
		}
	}
	return result.high
}

// A wide is the sum of a float and its rounding error.
type wide struct{ high, low float64 }

func (x wide) times(y wide) wide {
	product := float64(x.high * y.high)
	lost := math.FMA(x.high, y.high, -product) + x.high*y.low + x.low*y.high
	high := product + lost
	return wide{high, lost - (high - product)}
}

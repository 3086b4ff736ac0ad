package geo

import "math"

// earthRadius is the radius, in metres, of the sphere that Redis uses for the Earth.
const earthRadius = 6372797.560856

const radiansPerDegree = math.Pi / 180

func radians(degrees float64) float64 { return float64(degrees * radiansPerDegree) }

// distance returns the metres between two points along a great circle.
func distance(p, q point) float64 { return haversine(p, q, math.Sin, math.Cos, math.Asin) }

// storedDistance is distance for a result that is stored as a score, where
// clients see every bit. Go's trigonometric functions may be wrong in the last
// bit or two, while those of Redis's C library nearly always round correctly. The
// exact functions below do too, but are several times slower.
func storedDistance(p, q point) float64 { return haversine(p, q, exactSin, exactCos, exactAsin) }

func haversine(p, q point, sin, cos, asin func(float64) float64) float64 {
	across := sin((radians(q.longitude) - radians(p.longitude)) / 2)
	if across == 0 {
		return meridianDistance(p, q)
	}
	from, to := radians(p.latitude), radians(q.latitude)
	along := sin((to - from) / 2)
	squared := float64(along*along) + float64(cos(from)*cos(to)*across*across)
	return 2 * earthRadius * asin(min(math.Sqrt(squared), 1))
}

// meridianDistance returns the metres between the latitudes of two points.
func meridianDistance(p, q point) float64 {
	return earthRadius * math.Abs(radians(q.latitude)-radians(p.latitude))
}

func exactSin(x float64) float64 { return taylor(x, 1).high }
func exactCos(x float64) float64 { return taylor(x, 0).high }

// exactAsin improves on math.Asin by a step of Newton's method.
func exactAsin(x float64) float64 {
	y := math.Asin(x)
	if x == 1 {
		return y
	}
	return y + wide{high: -x}.plus(taylor(y, 1)).high/-math.Cos(y)
}

// taylor sums a Taylor series, for x between -π and π: that of the cosine if
// power is 0, and that of the sine if it is 1.
func taylor(x float64, power int) wide {
	term := wide{high: math.Pow(x, float64(power))}
	sum := term
	for n := float64(power); math.Abs(term.high) > math.Abs(sum.high)*0x1p-90; n += 2 {
		term = term.times(x).times(-x).over((n + 1) * (n + 2))
		sum = sum.plus(term)
	}
	return sum
}

// A wide number is a float64 plus its rounding error, which together have about
// 106 bits of precision.
type wide struct{ high, low float64 }

// exactSum is Knuth's two-sum.
func exactSum(a, b float64) wide {
	sum := a + b
	ofB := sum - a
	return wide{sum, (a - (sum - ofB)) + (b - ofB)}
}

func (a wide) plus(b wide) wide {
	sum := exactSum(a.high, b.high)
	return exactSum(sum.high, sum.low+a.low+b.low)
}

func (a wide) times(b float64) wide {
	product := float64(a.high * b)
	return exactSum(product, math.FMA(a.low, b, math.FMA(a.high, b, -product)))
}

func (a wide) over(b float64) wide {
	quotient := a.high / b
	return exactSum(quotient, (math.FMA(-quotient, b, a.high)+a.low)/b)
}

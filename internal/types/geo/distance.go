package geo

import "math"

// earthRadius is that of the sphere that Redis takes the Earth for, in metres.
const earthRadius = 6372797.560856

const radiansPerDegree = math.Pi / 180

func radians(degrees float64) float64 { return float64(degrees * radiansPerDegree) }

// distance returns the metres between two points along a great circle.
func distance(p, q point) float64 { return haversine(p, q, math.Sin, math.Cos, math.Asin) }

// storedDistance is distance for a score, which shows every bit. Go's functions
// may be off in the last one or two, where those of Redis's C library nearly
// always round correctly. So do these, at several times the cost.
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

// taylor sums the series of the cosine from the power 0, or that of the sine
// from the power 1, for an x of at most π either way.
func taylor(x float64, power int) wide {
	term := wide{high: math.Pow(x, float64(power))}
	sum := term
	for n := float64(power); math.Abs(term.high) > math.Abs(sum.high)*0x1p-90; n += 2 {
		term = term.times(x).times(-x).over((n + 1) * (n + 2))
		sum = sum.plus(term)
	}
	return sum
}

// A wide number is a float64 and what it was rounded by: about 106 bits.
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

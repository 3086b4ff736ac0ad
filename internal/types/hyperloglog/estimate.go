package hyperloglog

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// place returns the register that an element falls in, and its rank there.
func place(element []byte) (index int, rank uint8) {
	hash := murmurHash64A(element)
	rest := hash>>indexBits | 1<<(maxRank-1)
	return int(hash % registerCount), uint8(bits.TrailingZeros64(rest) + 1)
}

// murmurHash64A is Austin Appleby's hash, with the seed that is part of the format.
func murmurHash64A(b []byte) uint64 {
	const seed, multiplier, shift = 0xadc83b19, 0xc6a4a7935bd1e995, 47
	hash := seed ^ uint64(len(b))*multiplier
	for ; len(b) >= 8; b = b[8:] {
		word := binary.LittleEndian.Uint64(b) * multiplier
		hash = (hash ^ (word^word>>shift)*multiplier) * multiplier
	}
	if len(b) > 0 {
		var tail [8]byte
		copy(tail[:], b)
		hash = (hash ^ binary.LittleEndian.Uint64(tail[:])) * multiplier
	}
	hash = (hash ^ hash>>shift) * multiplier
	return hash ^ hash>>shift
}

// A histogram holds how many registers have each rank.
type histogram [registerMask + 1]int

func (r *registers) count() (int64, error) {
	var h histogram
	for _, rank := range r {
		h[rank&registerMask]++
	}
	return h.estimate()
}

// estimate is the improved estimator of Otmar Ertl's "New cardinality estimation
// algorithms for HyperLogLog sketches", which needs no table of biases.
//
// Here and below, a product is converted to float64 to keep the compiler from
// fusing it with a sum, so that all processors give the same count.
func (h *histogram) estimate() (int64, error) {
	const m, alpha = registerCount, 1 / (2 * math.Ln2)
	z := float64(m * tau(1-float64(h[maxRank])/m))
	for _, n := range slices.Backward(h[1:maxRank]) {
		z = float64((z + float64(n)) / 2)
	}
	z += float64(m * sigma(float64(h[0])/m))
	count := math.Round(alpha * m * m / z)
	// Such a sketch is corrupt: no hash gives a higher rank, and nobody has added 2⁶³
	// elements.
	if slices.Max(h[maxRank+1:]) > 0 || count >= math.MaxInt64 {
		return 0, errCorrupt
	}
	return int64(count), nil
}

// sigma corrects for the share x of registers that are still zero. It is
// x + Σ x^(2^k)·2^(k-1), for k from 1 until the terms vanish.
func sigma(x float64) float64 {
	if x == 1 {
		return math.Inf(1)
	}
	sum := x
	for weight, before := 1.0, -1.0; sum != before; weight *= 2 {
		x *= x
		before, sum = sum, sum+float64(x*weight)
	}
	return sum
}

// tau corrects for the share 1-x of registers that are full. It is a third of
// 1 - x - Σ (1 - x^(2^-k))²·2^-k.
func tau(x float64) float64 {
	if x == 0 || x == 1 {
		return 0
	}
	sum := 1 - x
	for weight, before := 0.5, -1.0; sum != before; weight /= 2 {
		x = math.Sqrt(x)
		before, sum = sum, sum-float64((1-x)*(1-x)*weight)
	}
	return sum / 3
}

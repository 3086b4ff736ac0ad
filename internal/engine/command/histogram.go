package command

import (
	"iter"
	"math"
	"math/bits"
	"time"
)

const (
	histogramStepBits = 4  // 16 buckets to each doubling
	histogramMaxBits  = 30 // about a second, in nanoseconds
	histogramBuckets  = (histogramMaxBits - histogramStepBits + 1) << histogramStepBits
)

// A Histogram counts durations to within 6%. Those past a second count as a second.
type Histogram [histogramBuckets]int

func (h *Histogram) add(d time.Duration) {
	ns := min(uint64(max(d, 0)), 1<<histogramMaxBits-1)
	shift := max(bits.Len64(ns)-histogramStepBits-1, 0)
	h[shift<<histogramStepBits+int(ns>>shift)]++
}

// Buckets yields, in rising order, the longest duration of each bucket that is
// not empty, and its count.
func (h *Histogram) Buckets() iter.Seq2[time.Duration, int] {
	return func(yield func(time.Duration, int) bool) {
		for i, count := range h {
			shift := max(i>>histogramStepBits-1, 0)
			longest := time.Duration(i-shift<<histogramStepBits+1)<<shift - 1
			if count > 0 && !yield(longest, count) {
				return
			}
		}
	}
}

// Percentile returns the duration that p percent of the calls stayed within.
func (h *Histogram) Percentile(p float64) time.Duration {
	total := 0
	for _, count := range h {
		total += count
	}
	wanted := int(math.Ceil(p / 100 * float64(total)))
	for longest, count := range h.Buckets() {
		wanted -= count
		if wanted <= 0 {
			return longest
		}
	}
	return 0
}

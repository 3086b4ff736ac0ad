package metrics

import (
	"math"
	"testing"
	"time"
)

func TestARateIsTheMeanOfItsLastSamplesAtAnyHz(t *testing.T) {
	for _, period := range []time.Duration{100 * time.Millisecond, 2 * time.Millisecond} {
		var r rate
		now, count := time.Unix(1e9, 0), 1_000_000
		run := func(d time.Duration, perSecond int) float64 {
			for range d / period {
				now, count = now.Add(period), count+perSecond/int(time.Second/period)
				r.sample(now, count)
			}
			return r.perSecond()
		}
		steady, fading, idle := run(2*time.Second, 5000), run(800*time.Millisecond, 0), run(time.Second, 0)
		if math.Abs(steady-5000) > 1 || math.Abs(fading-2500) > 600 || idle != 0 {
			t.Errorf("every %v: %v, then %v, then %v", period, steady, fading, idle)
		}
	}
}

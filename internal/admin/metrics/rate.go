package metrics

import "time"

// minSampleInterval keeps a high hz from shortening the time that a rate covers.
const minSampleInterval = 90 * time.Millisecond

// A rate is the growth of a counter, averaged over its last 16 samples. For
// commands it is the book's ops_sec_samples, with ops_sec_idx,
// ops_sec_last_sample_time and ops_sec_last_sample_ops. The 16 is
// REDIS_OPS_SEC_SAMPLES.
type rate struct {
	samples   [16]float64
	next      int
	lastTime  time.Time
	lastCount int
}

func (r *rate) sample(now time.Time, count int) {
	elapsed := now.Sub(r.lastTime)
	if elapsed < minSampleInterval {
		return
	}
	if !r.lastTime.IsZero() {
		r.samples[r.next] = float64(count-r.lastCount) / elapsed.Seconds()
		r.next = (r.next + 1) % len(r.samples)
	}
	r.lastTime, r.lastCount = now, count
}

// perSecond returns the mean of the samples (getOperationsPerSecond).
func (r *rate) perSecond() (mean float64) {
	for _, sample := range r.samples {
		mean += sample / float64(len(r.samples))
	}
	return mean
}

package ae

import "time"

const (
	// spinTime is how long the loop looks for more work before it sleeps.
	spinTime = 30 * time.Microsecond
	// maxSpinRest is the largest number of sleeps between two spins that find nothing.
	maxSpinRest = 256
)

// spinner decides when the loop spins, which means polling without sleeping.
type spinner struct {
	wanted       bool
	rest, rested int // how many sleeps must pass before the next spin, and how many have
}

// ExpectMore makes the loop spin for a moment before it next sleeps. A client that sends to
// a sleeping thread has to wake it, which can take longer than a short request does.
//
// Under a light load or on a shared core, a spin seldom finds anything. Each such failure
// doubles the time to the next spin, so spins soon become rare.
func (l *Loop) ExpectMore() { l.spinner.wanted = true }

// await polls, and spins first if a spin is due.
func (l *Loop) await(timeout time.Duration) error {
	s := &l.spinner
	wanted := s.wanted && timeout != 0
	s.wanted = false
	if !wanted {
		return l.poll(timeout)
	}
	s.rested++
	if s.rested <= s.rest {
		return l.poll(timeout)
	}
	s.rested = 0
	for start, tries := l.now(), 0; l.now()-start < spinTime; tries++ {
		if err := l.poll(0); err != nil || len(l.fired) > 0 {
			if tries > 0 { // A success at the first try proves nothing: a sleep would have ended at once too.
				s.rest /= 2
			}
			return err
		}
	}
	s.rest = min(2*s.rest+1, maxSpinRest)
	return l.poll(timeout)
}

package ae

import "time"

const (
	// spinTime is how long the loop looks for more work before it sleeps.
	spinTime = 30 * time.Microsecond
	// maxSpinRest is the most sleeps between two spins, while they find nothing.
	maxSpinRest = 256
)

type spinner struct {
	wanted       bool
	rest, rested int // sleeps to let pass before the next spin, and so far
}

// ExpectMore has the loop poll for a moment before it next sleeps. Whoever sends to a
// sleeping thread has to wake it, which can take longer than a short request does.
// Where the next one is seldom that near, as under a light load or on a shared core,
// such spins fail and soon become rare.
func (l *Loop) ExpectMore() { l.spinner.wanted = true }

// await is poll, after a spin if one is due.
func (l *Loop) await(timeout time.Duration) error {
	s := &l.spinner
	wanted := s.wanted && timeout != 0
	if s.wanted = false; !wanted {
		return l.poll(timeout)
	}
	if s.rested++; s.rested <= s.rest {
		return l.poll(timeout)
	}
	s.rested = 0
	for start, tries := l.now(), 0; l.now()-start < spinTime; tries++ {
		if err := l.poll(0); err != nil || len(l.fired) > 0 {
			if tries > 0 { // or a sleep would have ended at once too
				s.rest /= 2
			}
			return err
		}
	}
	s.rest = min(2*s.rest+1, maxSpinRest)
	return l.poll(timeout)
}

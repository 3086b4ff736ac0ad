package ae

import (
	"testing"
	"time"
)

func TestSpinsThatFindNothingBecomeRare(t *testing.T) {
	l, spins := newLoop(t), 0
	for range 100 {
		l.ExpectMore()
		must(t, l.await(time.Microsecond))
		if l.spinner.rested == 0 {
			spins++
		}
	}
	if spins < 2 || spins > 7 {
		t.Errorf("%d spins in 100 turns without an event", spins)
	}
}

func TestASpinReportsWhatItFinds(t *testing.T) {
	l, handled := newLoop(t), false
	must(t, l.CreateFileEvent(readySocket(t), Readable, func() { handled = true }))
	l.ExpectMore()
	must(t, l.processEvents())
	if !handled {
		t.Error("the event was lost")
	}
}

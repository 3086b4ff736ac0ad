package ae

import (
	"math"
	"testing"
	"time"
)

func TestNewTimeEventsGoToTheHead(t *testing.T) {
	l := newLoop(t)
	var tr trace
	first := l.CreateTimeEvent(0, tr.timer("periodic", 0))
	second := l.CreateTimeEvent(0, tr.timer("once", NoMore))
	if first <= 0 || second <= first {
		t.Fatalf("ids %d and %d do not rise from 1", first, second)
	}
	must(t, l.processEvents())
	tr.expect(t, "once", "periodic")
	must(t, l.processEvents())
	tr.expect(t, "periodic")
}

func TestPollSleepsUntilTheNearestTimerWithoutSpinning(t *testing.T) {
	const delay, rounds = 2500 * time.Microsecond, 10
	l := newLoop(t)
	turns, calls, last := 0, 0, time.Now()
	l.SetBeforeSleep(func() { turns++ })
	l.CreateTimeEvent(delay, func() time.Duration {
		if waited := time.Since(last); waited < delay {
			t.Errorf("fired after %v, want at least %v", waited, delay)
		}
		calls++
		if calls == rounds {
			l.Stop()
		}
		last = time.Now()
		return delay
	})
	l.CreateTimeEvent(math.MaxInt64, func() time.Duration {
		t.Error("the longest delay wrapped round")
		return NoMore
	})
	must(t, l.Main())
	if turns > 3*rounds { // a signal may cut a poll short
		t.Fatalf("%d turns for %d calls", turns, rounds)
	}
}

func TestTimeEventCreatedByAHandlerWaitsForTheNextTurn(t *testing.T) {
	l, fd := newLoop(t), readySocket(t)
	var tr trace
	must(t, l.CreateFileEvent(fd, Readable, func() {
		l.DeleteFileEvent(fd, Readable)
		l.CreateTimeEvent(0, tr.timer("from file", NoMore))
	}))
	l.CreateTimeEvent(0, func() time.Duration {
		l.CreateTimeEvent(0, tr.timer("from timer", NoMore))
		return NoMore
	})
	must(t, l.processEvents())
	tr.expect(t)
	must(t, l.processEvents())
	tr.expect(t, "from timer", "from file")
}

func TestHandlerMayDeleteAnyTimeEvent(t *testing.T) {
	l := newLoop(t)
	var tr trace
	l.CreateTimeEvent(0, tr.timer("kept", 0))
	later := l.CreateTimeEvent(0, tr.timer("later", 0))
	var self, earlier TimerID
	self = l.CreateTimeEvent(0, func() time.Duration {
		for _, id := range []TimerID{earlier, self, later, later, 0} {
			l.DeleteTimeEvent(id)
		}
		return tr.timer("self", 0)()
	})
	earlier = l.CreateTimeEvent(0, tr.timer("earlier", 0))

	must(t, l.processEvents())
	tr.expect(t, "earlier", "self", "kept")
	must(t, l.processEvents())
	tr.expect(t, "kept")
	if l.timeEventHead.next != nil {
		t.Fatal("deleted events are still linked")
	}
}

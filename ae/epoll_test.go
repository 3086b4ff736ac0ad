//go:build linux

package ae

import (
	"math"
	"testing"
	"time"
)

func TestTimeoutsRoundUp(t *testing.T) {
	for timeout, want := range map[time.Duration]int{
		forever:              -1,
		0:                    0,
		1:                    1,
		time.Millisecond:     1,
		time.Millisecond + 1: 2,
		math.MaxInt64:        math.MaxInt32,
	} {
		if got := millis(timeout); got != want {
			t.Errorf("millis(%v) = %d, want %d", timeout, got, want)
		}
	}
}

func TestRawWaitsEndWithTheTraffic(t *testing.T) {
	l, fd := newLoop(t), readySocket(t)
	e := l.mux.(*epoll)
	must(t, l.CreateFileEvent(fd, Readable, func() {}))
	must(t, l.processEvents())
	if !e.busy {
		t.Fatal("not busy after a turn with events")
	}
	l.DeleteFileEvent(fd, Readable)
	l.CreateTimeEvent(0, func() time.Duration { return 3 * time.Millisecond })
	for range 20 {
		must(t, l.processEvents())
		if !e.busy {
			return
		}
	}
	t.Fatal("still busy after 20 turns without events")
}

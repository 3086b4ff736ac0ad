package ae

import (
	"testing"

	"golang.org/x/sys/unix"
)

func TestReadableIsLevelTriggered(t *testing.T) {
	l := newLoop(t)
	near, far := socketPair(t)
	var tr trace
	must(t, l.CreateFileEvent(near, Readable, tr.proc("readable")))
	l.ProcessFileEvents()
	tr.expect(t)

	must(t, second(unix.Write(far, []byte("x"))))
	l.ProcessFileEvents()
	l.ProcessFileEvents()
	tr.expect(t, "readable", "readable")

	must(t, second(unix.Read(near, make([]byte, 1))))
	l.ProcessFileEvents()
	tr.expect(t)
}

func TestHangUpIsReadable(t *testing.T) {
	l := newLoop(t)
	near, far := socketPair(t)
	var tr trace
	must(t, l.CreateFileEvent(near, Readable, tr.proc("readable")))
	must(t, unix.Shutdown(far, unix.SHUT_RDWR))
	l.ProcessFileEvents()
	tr.expect(t, "readable")
}

func TestEventsAreReplacedAndDeletedSeparately(t *testing.T) {
	l, fd := newLoop(t), readySocket(t)
	var tr trace
	must(t, l.CreateFileEvent(fd, Readable|Writable, tr.proc("old")))
	must(t, l.CreateFileEvent(fd, Writable, tr.proc("new")))
	l.ProcessFileEvents()
	tr.expect(t, "old", "new")

	l.DeleteFileEvent(fd, Readable)
	l.ProcessFileEvents()
	tr.expect(t, "new")

	for _, unwatched := range []int{fd, fd, -1, 1 << 30} {
		l.DeleteFileEvent(unwatched, Readable|Writable)
	}
	l.ProcessFileEvents()
	tr.expect(t)
}

func TestBadFileEventsAreRefused(t *testing.T) {
	l, fd := newLoop(t), readySocket(t)
	for name, err := range map[string]error{
		"negative descriptor": l.CreateFileEvent(-1, Readable, func() {}),
		"unopened descriptor": l.CreateFileEvent(1<<30, Readable, func() {}),
		"empty mask":          l.CreateFileEvent(fd, 0, func() {}),
		"no handler":          l.CreateFileEvent(fd, Readable, nil),
	} {
		if err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestHandlerDeletedEarlierInTheTurnDoesNotFire(t *testing.T) {
	l := newLoop(t)
	fds := []int{readySocket(t), readySocket(t)}
	var tr trace
	replaceAll := func() {
		tr.proc("first")()
		for _, fd := range fds {
			l.DeleteFileEvent(fd, Readable|Writable)
			// As when a new connection is given the number of one just closed.
			must(t, l.CreateFileEvent(fd, Readable, tr.proc("successor")))
		}
	}
	for _, fd := range fds {
		must(t, l.CreateFileEvent(fd, Readable|Writable, replaceAll))
	}
	l.ProcessFileEvents()
	tr.expect(t, "first")
	l.ProcessFileEvents()
	tr.expect(t, "successor", "successor")
}

func TestHandlerMayGrowTheTable(t *testing.T) {
	l, fd := newLoop(t), readySocket(t)
	var tr trace
	must(t, l.CreateFileEvent(fd, Writable, tr.proc("writable")))
	must(t, l.CreateFileEvent(fd, Readable, func() {
		for range 20 {
			idle, _ := socketPair(t)
			must(t, l.CreateFileEvent(idle, Readable, tr.proc("idle")))
		}
	}))
	l.ProcessFileEvents()
	l.ProcessFileEvents()
	tr.expect(t, "writable", "writable")
}

func TestProcessFileEventsInsideAHandler(t *testing.T) {
	l := newLoop(t)
	var tr trace
	for range 2 {
		fd := readySocket(t)
		must(t, l.CreateFileEvent(fd, Readable, func() {
			tr.proc("enter")()
			l.ProcessFileEvents()
			tr.proc("leave")()
		}))
	}
	l.Post(tr.proc("posted"))
	l.CreateTimeEvent(0, tr.timer("timer", NoMore))
	l.SetBeforeSleep(tr.proc("before"))
	l.SetAfterSleep(tr.proc("after"))

	// Each descriptor is served once, and the rest of the turn waits for the outer handler.
	must(t, l.processEvents())
	tr.expect(t, "before", "after", "enter", "enter", "leave", "leave", "posted", "timer")
}

package ae

import (
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func newLoop(t testing.TB) *Loop {
	t.Helper()
	l, err := New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return l
}

// socketPair returns two connected sockets, which are writable and not yet readable.
func socketPair(t testing.TB) (near, far int) {
	t.Helper()
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = unix.Close(fds[0])
		_ = unix.Close(fds[1])
	})
	return fds[0], fds[1]
}

// readySocket returns a socket that is both readable and writable.
func readySocket(t testing.TB) int {
	t.Helper()
	near, far := socketPair(t)
	must(t, second(unix.Write(far, []byte("x"))))
	return near
}

func second(_ int, err error) error { return err }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A trace records which handlers ran, in order.
type trace []string

func (tr *trace) proc(name string) func() {
	return func() { *tr = append(*tr, name) }
}

func (tr *trace) timer(name string, next time.Duration) func() time.Duration {
	return func() time.Duration {
		*tr = append(*tr, name)
		return next
	}
}

// expect checks what ran since the last check.
func (tr *trace) expect(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(*tr, want) {
		t.Fatalf("ran %q, want %q", *tr, want)
	}
	*tr = nil
}

func TestOrderOfATurn(t *testing.T) {
	l, fd := newLoop(t), readySocket(t)
	var tr trace
	l.CreateTimeEvent(0, tr.timer("timer", NoMore))
	l.Post(tr.proc("posted"))
	must(t, l.CreateFileEvent(fd, Writable, tr.proc("writable")))
	must(t, l.CreateFileEvent(fd, Readable, tr.proc("readable")))
	l.SetAfterSleep(tr.proc("after"))
	l.SetBeforeSleep(tr.proc("before"))

	must(t, l.processEvents())
	tr.expect(t, "before", "after", "readable", "writable", "posted", "timer")
}

func TestStopCallsNoFurtherHandler(t *testing.T) {
	l := newLoop(t)
	var tr trace
	for range 2 {
		must(t, l.CreateFileEvent(readySocket(t), Readable|Writable, func() {
			tr.proc("file")()
			l.Stop()
		}))
	}
	l.Post(tr.proc("posted"))
	l.CreateTimeEvent(0, tr.timer("timer", 0))
	must(t, l.Main())
	tr.expect(t, "file")
}

func TestStopDoesNotWaitForThePoll(t *testing.T) {
	l := newLoop(t)
	var tr trace
	l.SetBeforeSleep(func() {
		tr.proc("before")()
		l.Stop()
	})
	l.Stop()
	must(t, l.Main())
	tr.expect(t)

	must(t, l.Main())
	tr.expect(t, "before")
}

func TestMainFailsOnAClosedLoop(t *testing.T) {
	l := newLoop(t)
	l.Close()
	if l.Main() == nil {
		t.Fatal("Main ran without a multiplexer")
	}
}

func busyLoop(t testing.TB) *Loop {
	l := newLoop(t)
	must(t, l.CreateFileEvent(readySocket(t), Readable|Writable, func() {}))
	l.CreateTimeEvent(0, func() time.Duration { return 0 })
	l.SetBeforeSleep(func() {})
	return l
}

func TestTurnAllocatesNothing(t *testing.T) {
	l, fd := busyLoop(t), readySocket(t)
	proc := func() {}
	allocs := testing.AllocsPerRun(100, func() {
		must(t, l.CreateFileEvent(fd, Writable, proc))
		must(t, l.processEvents())
		l.DeleteFileEvent(fd, Writable)
	})
	if allocs != 0 {
		t.Fatalf("%v allocations a turn", allocs)
	}
}

func BenchmarkTurn(b *testing.B) {
	l := busyLoop(b)
	for b.Loop() {
		if err := l.processEvents(); err != nil {
			b.Fatal(err)
		}
	}
}

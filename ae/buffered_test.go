package ae

import (
	"testing"

	"golang.org/x/sys/unix"
)

func TestBufferedInputCountsAsReadable(t *testing.T) {
	l := newLoop(t)
	near, far := socketPair(t)
	var tr trace
	must(t, l.CreateFileEvent(near, Readable, tr.proc("readable")))
	l.SetBuffered(near, true)
	must(t, l.processEvents()) // With no time event, this would sleep for ever.
	l.ProcessFileEvents()
	tr.expect(t, "readable", "readable")

	must(t, second(unix.Write(far, []byte("x"))))
	l.ProcessFileEvents()
	tr.expect(t, "readable")

	must(t, second(unix.Read(near, make([]byte, 1))))
	l.SetBuffered(near, false)
	l.ProcessFileEvents()
	tr.expect(t)

	l.SetBuffered(near, true)
	l.DeleteFileEvent(near, Readable)
	must(t, l.CreateFileEvent(near, Readable, tr.proc("the next handler")))
	l.ProcessFileEvents()
	tr.expect(t)
}

func TestOnlyWhatIsPostedAsAFileEventRunsAmongFileEvents(t *testing.T) {
	l := newLoop(t)
	var tr trace
	l.Post(tr.proc("posted"))
	l.PostAsFileEvent(tr.proc("first"))
	l.PostAsFileEvent(tr.proc("second"))
	l.ProcessFileEvents()
	tr.expect(t, "first", "second")
	must(t, l.processEvents())
	tr.expect(t, "posted")
}

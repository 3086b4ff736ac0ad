package ae

import (
	"errors"
	"time"
)

// Mask is a set of the events that a descriptor can be ready for. The empty set is AE_NONE.
type Mask uint8

// Readable and Writable are AE_READABLE and AE_WRITABLE. An error or a hang-up counts as
// both, so that either handler learns of it from its own system call.
const (
	Readable Mask = 1 << iota
	Writable
)

var errBadFileEvent = errors.New("ae: a file event needs a descriptor, a mask and a handler")

// fileEvent is aeFileEvent: the handlers of one descriptor.
type fileEvent struct {
	rfileProc func()
	wfileProc func()
	mask      Mask // the events that are watched
	ready     Mask // the events of the last poll that are not yet handled or deleted
	running   bool // one of the handlers is running
	buffered  bool // it counts as readable: see SetBuffered
	listed    bool // it is in Loop.buffered
}

// firedEvent is aeFiredEvent: a descriptor that a poll has found ready.
type firedEvent struct {
	fd   int
	mask Mask
}

// CreateFileEvent is aeCreateFileEvent. The loop calls proc in every turn in which fd is
// ready for an event in mask, once for each such event. Proc replaces the handler that
// those events had.
func (l *Loop) CreateFileEvent(fd int, mask Mask, proc func()) error {
	mask &= Readable | Writable
	if fd < 0 || mask == 0 || proc == nil {
		return errBadFileEvent
	}
	old := l.watched(fd)
	if old|mask != old {
		// Ask the kernel first, so that the table grows only for a real descriptor.
		if err := l.mux.watch(fd, old, old|mask); err != nil {
			return err
		}
	}
	if fd >= len(l.files) {
		l.files = append(l.files, make([]fileEvent, fd+1-len(l.files))...)
	}
	fe := &l.files[fd]
	fe.mask |= mask
	if mask&Readable != 0 {
		fe.rfileProc = proc
	}
	if mask&Writable != 0 {
		fe.wfileProc = proc
	}
	return nil
}

// DeleteFileEvent is aeDeleteFileEvent: it stops watching fd for the events in mask. Their
// handlers are not called again, not even in this turn. Events that are not watched are
// ignored. Call it before closing fd.
func (l *Loop) DeleteFileEvent(fd int, mask Mask) {
	old := l.watched(fd)
	if old&mask == 0 {
		return
	}
	// This fails only for a closed descriptor, which the kernel has already forgotten.
	_ = l.mux.watch(fd, old, old&^mask)

	fe := &l.files[fd]
	fe.mask &^= mask
	fe.ready &^= mask // A new descriptor with the same number must not get the old event.
	if mask&Readable != 0 {
		fe.rfileProc, fe.buffered = nil, false
	}
	if mask&Writable != 0 {
		fe.wfileProc = nil
	}
}

// ProcessFileEvents is aeProcessEvents with AE_FILE_EVENTS and AE_DONT_WAIT: it handles the
// descriptors that are ready now. It never sleeps, and runs no hook, time event or posted
// function.
//
// A handler that takes long, such as a load or a script, calls it to keep the other
// descriptors served. The descriptor whose handler is running is skipped.
func (l *Loop) ProcessFileEvents() {
	// A multiplexer that fails here fails in Main too, which reports it.
	if l.poll(0) == nil {
		l.processFired()
	}
}

// VisitFileEvents calls visit with each watched descriptor, in rising order, and its
// handlers, of which one may be nil.
func (l *Loop) VisitFileEvents(visit func(fd int, readable, writable func())) {
	for fd, fe := range l.files {
		if fe.mask != 0 {
			visit(fd, fe.rfileProc, fe.wfileProc)
		}
	}
}

// watched is aeGetFileEvents.
func (l *Loop) watched(fd int) Mask {
	if fd < 0 || fd >= len(l.files) {
		return 0
	}
	return l.files[fd].mask
}

// poll refills l.fired. A nested call may find events of the outer turn there. They
// can be dropped, because a level-triggered multiplexer reports them again.
func (l *Loop) poll(timeout time.Duration) (err error) {
	for _, event := range l.fired {
		l.files[event.fd].ready = 0
	}
	if len(l.buffered) == 0 {
		l.fired, err = l.mux.poll(timeout)
	} else {
		err = l.pollWithBuffered(timeout)
	}
	for _, event := range l.fired {
		fe := &l.files[event.fd]
		fe.ready |= event.mask & fe.mask
	}
	return err
}

// processFired is the book's file event dispatcher. It removes each event from l.fired
// before it calls the handler, so a nested call does not handle an event twice.
func (l *Loop) processFired() {
	for len(l.fired) > 0 && !l.stop {
		fd := l.fired[0].fd
		l.fired = l.fired[1:]
		if !l.files[fd].running {
			l.fire(fd, Readable)
			l.fire(fd, Writable)
		}
	}
}

// fire calls the handler of one event if it is still due.
func (l *Loop) fire(fd int, event Mask) {
	fe := &l.files[fd]
	if fe.ready&event == 0 {
		return
	}
	fe.ready &^= event
	if l.stop {
		return
	}
	proc := fe.rfileProc
	if event == Writable {
		proc = fe.wfileProc
	}
	fe.running = true
	proc()
	l.files[fd].running = false // The handler may have grown the table, so fe may be stale.
}

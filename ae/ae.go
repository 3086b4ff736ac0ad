// Package ae is the event loop of chapter 12: a reactor that waits for descriptors
// to become ready and for timers to fall due, and calls their handlers one at a time.
//
// One turn of the loop is:
//
//	before-sleep hook
//	poll, until a descriptor is ready or the nearest time event is due
//	after-sleep hook
//	file events, readable before writable
//	posted functions
//	time events
//
// No handler is ever interrupted, so a handler with much work does a part of it and
// returns. Events are level-triggered: if a handler leaves bytes unread, it is called
// again in the next turn.
//
// It departs from the book in four ways. The clock is monotonic, so setting the date
// moves no timer. The table of descriptors grows on demand. The multiplexers are epoll
// and kqueue only (ae_epoll.c and ae_kqueue.c, but not ae_select.c or ae_evport.c). And
// other goroutines can hand work to the loop with [Loop.Post].
package ae

import "time"

// Loop is the book's aeEventLoop. It belongs to one goroutine. Only Post and
// PostAsFileEvent may be called from another.
type Loop struct {
	mux multiplexer

	files []fileEvent  // indexed by descriptor
	fired []firedEvent // the events of the last poll that have not been handled yet

	buffered []int // the descriptors of SetBuffered

	timeEventHead   *timeEvent
	timeEventNextID TimerID
	epoch           time.Time // time events count from here

	mailbox mailbox
	spinner spinner

	beforeSleep func()
	afterSleep  func()
	stop        bool
}

// New is aeCreateEventLoop: it returns a loop with no events.
func New() (*Loop, error) {
	mux, err := newMultiplexer()
	if err != nil {
		return nil, err
	}
	l := &Loop{mux: mux, epoch: time.Now()}
	if err := l.mailbox.open(); err != nil {
		mux.close()
		return nil, err
	}
	if err := l.CreateFileEvent(l.mailbox.readEnd, Readable, l.mailbox.notice); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

// Close is aeDeleteEventLoop. It closes the loop's own descriptors, but not those that were
// registered with it. It must not be called while Main runs. A second call does nothing.
func (l *Loop) Close() {
	l.mailbox.close()
	l.mux.close()
}

// SetBeforeSleep sets the function that runs before each poll of Main (aeSetBeforeSleepProc).
func (l *Loop) SetBeforeSleep(proc func()) { l.beforeSleep = proc }

// SetAfterSleep sets the function that runs after each poll of Main, before any handler.
func (l *Loop) SetAfterSleep(proc func()) { l.afterSleep = proc }

// Main is aeMain: it runs the loop until Stop is called or the multiplexer fails.
func (l *Loop) Main() error {
	for !l.stop {
		if err := l.processEvents(); err != nil {
			return err
		}
	}
	l.stop = false
	return nil
}

// Stop is aeStop. Main returns as soon as the running handler does, and calls no other
// handler. If Main is not running, its next call returns at once.
func (l *Loop) Stop() { l.stop = true }

// processEvents is the book's aeProcessEvents with AE_ALL_EVENTS: one turn of the loop.
func (l *Loop) processEvents() error {
	if l.beforeSleep != nil {
		l.beforeSleep()
	}
	l.unlinkDeletedTimeEvents()
	timeout := l.untilNearestTimer()
	if l.stop || l.mailbox.noticed {
		timeout = 0
	}
	// New time events are added in front of this one. So a time event that a handler creates
	// waits for the next turn, and a chain of them cannot keep the loop from polling.
	timers := l.timeEventHead

	if err := l.await(timeout); err != nil {
		return err
	}
	if l.afterSleep != nil {
		l.afterSleep()
	}
	l.processFired()
	l.processPosted()
	l.processTimeEvents(timers)
	return nil
}

// forever is the timeout of a poll that waits until a descriptor is ready.
const forever time.Duration = -1

// multiplexer is the book's I/O multiplexer (aeApiState): what the loop needs from epoll
// or kqueue. newMultiplexer is aeApiCreate.
type multiplexer interface {
	// watch changes the events that are reported for fd from old to mask
	// (aeApiAddEvent and aeApiDelEvent).
	watch(fd int, old, mask Mask) error
	// poll is aeApiPoll. It waits until a descriptor is ready, a signal arrives or the
	// timeout has passed. The result is valid until the next call, and may name a
	// descriptor twice.
	poll(timeout time.Duration) ([]firedEvent, error)
	close()
}

// maxFired is the most descriptors that one poll reports. The kernel queues ready
// descriptors in order, so the others come first in the next turn.
const maxFired = 1024

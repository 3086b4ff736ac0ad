package ae

import (
	"math"
	"time"
)

// TimerID identifies a time event. IDs rise from 1, so the zero value is no event.
type TimerID int64

// NoMore is AE_NOMORE. The handler of a time event returns it to delete the event.
const NoMore time.Duration = -1

// timeEvent is aeTimeEvent, a node of the book's unordered list (time_events). A server has
// only a few of them, so walking the whole list costs less than keeping it sorted.
type timeEvent struct {
	id       TimerID
	when     time.Duration        // since the loop's epoch
	timeProc func() time.Duration // nil once deleted
	next     *timeEvent
}

// CreateTimeEvent is aeCreateTimeEvent. The loop calls proc once the given time has passed.
// Proc returns the delay until its next call, counted from its return, or NoMore.
//
// A delay of 0 means the next turn, whose poll then does not sleep: that is how long
// work is cut into slices. Other delays are rounded up to the multiplexer's resolution.
func (l *Loop) CreateTimeEvent(after time.Duration, proc func() time.Duration) TimerID {
	l.timeEventNextID++
	l.timeEventHead = &timeEvent{
		id:       l.timeEventNextID,
		when:     l.deadline(after),
		timeProc: proc,
		next:     l.timeEventHead,
	}
	return l.timeEventNextID
}

// DeleteTimeEvent is aeDeleteTimeEvent: it cancels a time event, if that still exists. Any
// handler may call it, including the event's own.
func (l *Loop) DeleteTimeEvent(id TimerID) {
	for te := l.timeEventHead; te != nil; te = te.next {
		if te.id == id {
			te.timeProc = nil // Only mark it, because the loop may be walking the list.
			return
		}
	}
}

// VisitTimeEvents calls visit with each time event, newest first, and the time until
// it is due.
func (l *Loop) VisitTimeEvents(visit func(id TimerID, dueIn time.Duration, proc func() time.Duration)) {
	for te := l.timeEventHead; te != nil; te = te.next {
		if te.timeProc != nil {
			visit(te.id, te.when-l.now(), te.timeProc)
		}
	}
}

func (l *Loop) now() time.Duration { return time.Since(l.epoch) }

func (l *Loop) deadline(after time.Duration) time.Duration {
	now := l.now()
	return now + min(max(after, 0), math.MaxInt64-now)
}

func (l *Loop) unlinkDeletedTimeEvents() {
	for link := &l.timeEventHead; *link != nil; {
		if te := *link; te.timeProc == nil {
			*link = te.next
		} else {
			link = &te.next
		}
	}
}

// untilNearestTimer is how long the poll may sleep: the book's aeSearchNearestTimer.
func (l *Loop) untilNearestTimer() time.Duration {
	if l.timeEventHead == nil {
		return forever
	}
	nearest := l.timeEventHead.when
	for te := l.timeEventHead.next; te != nil; te = te.next {
		nearest = min(nearest, te.when)
	}
	return max(nearest-l.now(), 0)
}

// processTimeEvents runs the events that are due, from first to the end of the list.
func (l *Loop) processTimeEvents(first *timeEvent) {
	now := l.now()
	for te := first; te != nil && !l.stop; te = te.next {
		if te.timeProc == nil || te.when > now {
			continue
		}
		delay := te.timeProc()
		if delay == NoMore {
			te.timeProc = nil
		} else {
			te.when = l.deadline(delay)
		}
	}
}

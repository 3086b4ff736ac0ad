package blocking

import (
	"encoding/binary"
	"math"
	"strconv"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/skiplist"
)

const errBadTimeout = resp.Error("ERR timeout is not a float or out of range")

// parseTimeout parses seconds, and rounds them up to milliseconds. 0 means for ever.
func parseTimeout(c *command.Call, arg []byte) (time.Duration, error) {
	seconds, ok := number.ParseFloat(arg)
	if !ok {
		wide, ok := number.ParseLongDouble(arg)
		if !ok || !wide.IsFinite() {
			return 0, errBadTimeout
		}
		// The number is too small or too large for a float64, so this gives 0 or an infinity.
		seconds, _ = strconv.ParseFloat(string(wide.Append(nil)), 64)
		if seconds == 0 && arg[0] != '-' {
			return time.Millisecond, nil
		}
	}
	millis := math.Ceil(seconds * 1000)
	switch {
	case millis >= math.MaxInt64 && c.Config().Dialect.TimeoutsMustFit:
		return 0, command.ErrTimeoutRange
	case millis < 0 || millis >= math.MaxInt64: // Redis 7.0 reports an overflow as negative
		return 0, command.ErrNegativeTimeout
	default:
		return c.Timeout(int64(millis))
	}
}

// A Loop has time events, as an ae.Loop does.
type Loop interface {
	CreateTimeEvent(after time.Duration, proc func() time.Duration) ae.TimerID
	DeleteTimeEvent(id ae.TimerID)
}

// timeouts are the deadlines of the waiters. The loop walks all its time events
// in every turn, so they share one, which is due no later than the first of them.
// Redis looks at its deadlines only when something else wakes it, up to 1/hz late.
type timeouts struct {
	epoch     time.Time      // times count from here
	deadlines *skiplist.List // the ids of clients, scored by time; nil if there are none
	timer     ae.TimerID     // 0 if there is none
	timerDue  time.Duration
}

func (t *timeouts) len() int {
	if t.deadlines == nil {
		return 0
	}
	return t.deadlines.Len()
}

func (ws *Waiters) now() time.Duration { return ws.Clock.Now().Sub(ws.timeouts.epoch) }

func (ws *Waiters) setDeadline(w *waiter, timeout time.Duration) {
	t, due, own := &ws.timeouts, ws.now()+timeout, w.id()
	if t.deadlines == nil {
		t.deadlines = skiplist.New(ws.Heap)
	}
	w.deadline = t.deadlines.Insert(ws.Heap, float64(due), own[:])
	if t.timer == 0 || due < t.timerDue {
		ws.Loop.DeleteTimeEvent(t.timer)
		t.timer, t.timerDue = ws.Loop.CreateTimeEvent(timeout, ws.handleBlockedClientsTimeout), due
	}
}

// clearDeadline leaves the timer as it is. One needless wake-up costs less than
// moving the timer for each client that is served.
func (ws *Waiters) clearDeadline(w *waiter) {
	if w.deadline == nil {
		return
	}
	t := &ws.timeouts
	t.deadlines.Delete(ws.Heap, w.deadline)
	if t.deadlines.Len() == 0 {
		t.deadlines.Free(ws.Heap)
		t.deadlines = nil
	}
}

func (ws *Waiters) handleBlockedClientsTimeout() time.Duration {
	ws.Clock.Tick()
	t, now := &ws.timeouts, ws.now()
	for t.deadlines != nil {
		first := t.deadlines.First()
		t.timerDue = time.Duration(first.Score())
		if t.timerDue > now {
			return t.timerDue - now
		}
		w := ws.find(first.Member())
		ws.unblockClient(w, w.timedOut)
	}
	t.timer = 0
	return ae.NoMore
}

// Age brings all deadlines that much nearer, for a test that moves the clock.
func (ws *Waiters) Age(d time.Duration) {
	t := &ws.timeouts
	t.epoch = t.epoch.Add(-d)
	if t.timer == 0 {
		return
	}
	ws.Loop.DeleteTimeEvent(t.timer)
	next := ws.handleBlockedClientsTimeout()
	if next != ae.NoMore {
		t.timer = ws.Loop.CreateTimeEvent(next, ws.handleBlockedClientsTimeout)
	}
}

func replyTimedOut(c *command.Call) error { return c.Reply.NullArray() }

// An id is the ID of a client, in the form that the skiplist holds.
type id [8]byte

func (w *waiter) id() (b id) {
	binary.BigEndian.PutUint64(b[:], uint64(w.client.ID))
	return b
}

func (ws *Waiters) find(id []byte) *waiter { return ws.byID[int64(binary.BigEndian.Uint64(id))] }

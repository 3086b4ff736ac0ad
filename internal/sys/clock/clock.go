// Package clock is the server's cached time (chapter 14).
//
// Everything that one command does sees the same instant, so a key cannot
// expire between two look-ups, and asking for the time costs nothing.
package clock

import "time"

// A Clock holds the time of its last reading: the book's unixtime and mstime.
type Clock struct {
	synced    time.Time     // the last reading of the wall clock
	unixNano  int64         // the time of the data then
	elapsed   time.Duration // the time since synced, by the monotonic clock
	unixMilli int64
	stopped   bool
	held      bool

	// A test can move the time of the data, which unixMilli has, away from the system's.
	// Now and Peek stay with the system, and so do the timers of replication and failover.
	shift    time.Duration
	frozenAt time.Time // or zero
	ticking  bool      // frozenAt is zero
}

// New returns a clock that follows the system's.
func New() *Clock {
	c := new(Clock)
	c.Sync()
	return c
}

// Stopped returns a clock that stands at t until it is advanced. It is for tests.
func Stopped(t time.Time) *Clock {
	c := &Clock{stopped: true}
	c.set(t)
	return c
}

// Advance moves a stopped clock on.
func (c *Clock) Advance(d time.Duration) { c.set(c.Now().Add(d)) }

// Sync reads the wall clock. The loop calls it whenever it wakes.
func (c *Clock) Sync() {
	if !c.stopped && !c.held {
		c.set(time.Now())
	}
}

func (c *Clock) set(t time.Time) {
	data := c.dataTimeAt(t)
	c.synced, c.unixNano, c.elapsed, c.unixMilli, c.ticking = t, data.UnixNano(), 0, data.UnixMilli(), c.frozenAt.IsZero()
}

// Tick takes a new reading and returns the time since the last one. It reads
// only the monotonic clock, at half the cost of Sync.
func (c *Clock) Tick() time.Duration {
	if c.stopped || c.held {
		return 0
	}
	before := c.elapsed
	c.elapsed = time.Since(c.synced)
	if c.ticking {
		c.unixMilli = (c.unixNano + int64(c.elapsed)) / int64(time.Millisecond)
	}
	return c.elapsed - before
}

// Hold keeps the cached time unchanged while f runs. A long command uses it when
// it lets other clients be served, because time must not move during one command.
func (c *Clock) Hold(f func()) {
	before := c.held
	c.held = true
	f()
	c.held = before
}

// Now returns the last reading. Differences between readings are monotonic.
func (c *Clock) Now() time.Time { return c.synced.Add(c.elapsed) }

// UnixMilli returns the last reading in the unit of expiry times.
func (c *Clock) UnixMilli() int64 { return c.unixMilli }

// Peek returns the present time, and leaves the last reading as it is.
func (c *Clock) Peek() time.Time {
	if c.stopped {
		return c.Now()
	}
	return time.Now()
}

// DataTime is Peek for the time of the data.
func (c *Clock) DataTime() time.Time { return c.dataTimeAt(c.Peek()) }

// DataNow is Now for the time of the data.
func (c *Clock) DataNow() time.Time { return c.dataTimeAt(c.Now()) }

func (c *Clock) dataTimeAt(t time.Time) time.Time {
	if !c.frozenAt.IsZero() {
		return c.frozenAt
	}
	return t.Add(c.shift)
}

// SetDataTime sets the time of the data, which then goes on from there or stands still.
func (c *Clock) SetDataTime(t time.Time, frozen bool) {
	now := c.Peek()
	c.shift, c.frozenAt = t.Sub(now), time.Time{}
	if frozen {
		c.frozenAt = t
	}
	c.set(now)
}

// Shift moves the time of the data.
func (c *Clock) Shift(d time.Duration) { c.SetDataTime(c.DataTime().Add(d), !c.ticking) }

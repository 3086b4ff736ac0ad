// Package simulation is a world in which the protocols of part 3 of the book run
// without real time or sockets: a clock, a queue of events, and a network that
// delays, loses and partitions. All chance comes from one seed, so any run can be
// replayed.
package simulation

import (
	"math/rand/v2"
	"time"
)

// A World is a simulated clock and a queue of future events.
type World struct {
	Random *rand.Rand

	now    time.Duration
	queue  []event // a binary heap
	serial uint64
}

type event struct {
	at     time.Duration
	serial uint64 // of two events with the same time, the one added first runs first
	run    func()
}

func (e *event) before(other *event) bool {
	return e.at < other.at || e.at == other.at && e.serial < other.serial
}

// NewWorld returns a world at time 0.
func NewWorld(seed uint64) *World { return &World{Random: rand.New(rand.NewPCG(seed, 0))} }

// Now returns the time since the world began.
func (w *World) Now() time.Duration { return w.now }

// Between returns a random span from low to high.
func (w *World) Between(low, high time.Duration) time.Duration {
	return low + time.Duration(w.Random.Int64N(int64(high-low)+1))
}

// Chance returns true with a probability.
func (w *World) Chance(p float64) bool { return w.Random.Float64() < p }

// After schedules a call of run when the delay has passed.
func (w *World) After(delay time.Duration, run func()) {
	w.serial++
	w.queue = append(w.queue, event{w.now + delay, w.serial, run})
	q := w.queue
	for i := len(q) - 1; i > 0 && q[i].before(&q[(i-1)/2]); i = (i - 1) / 2 {
		q[i], q[(i-1)/2] = q[(i-1)/2], q[i]
	}
}

// Run lets a span of time pass.
func (w *World) Run(span time.Duration) {
	end := w.now + span
	for len(w.queue) > 0 && w.queue[0].at <= end {
		next := w.pop()
		w.now = next.at
		next.run()
	}
	w.now = end
}

// RunUntil lets time pass in steps until a condition holds, and reports false if
// the limit came first.
func (w *World) RunUntil(limit, step time.Duration, holds func() bool) bool {
	for end := w.now + limit; !holds(); w.Run(step) {
		if w.now >= end {
			return false
		}
	}
	return true
}

func (w *World) pop() event {
	first, last := w.queue[0], len(w.queue)-1
	w.queue[0] = w.queue[last]
	q := w.queue[:last]
	w.queue = q
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && q[child+1].before(&q[child]) {
			child++
		}
		if !q[child].before(&q[i]) {
			break
		}
		q[i], q[child] = q[child], q[i]
	}
	return first
}

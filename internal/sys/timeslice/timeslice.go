package timeslice

import (
	"time"

	"github.com/rubricdb/rubric/ae"
)

// A Chore is a time event that exists only while there is work.
type Chore struct {
	loop    *ae.Loop
	pause   time.Duration
	step    func() (more bool)
	running bool
}

// New returns a chore that rests for pause after each step. With no pause it
// takes one step in each turn of the loop.
func New(loop *ae.Loop, pause time.Duration, step func() (more bool)) *Chore {
	return &Chore{loop: loop, pause: pause, step: step}
}

// Start has steps taken until one reports that there is no more to do.
func (c *Chore) Start() {
	if c.running {
		return
	}
	c.running = true
	c.loop.CreateTimeEvent(0, func() time.Duration {
		if c.running = c.step(); c.running {
			return c.pause
		}
		return ae.NoMore
	})
}

// Repeat calls a short step for the time of a Slice, and reports whether there is
// more to do.
func Repeat(step func() (more bool)) (more bool) {
	for start := time.Now(); step(); {
		if time.Since(start) >= Slice {
			return true
		}
	}
	return false
}

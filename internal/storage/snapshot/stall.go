package snapshot

import (
	"time"

	"github.com/rubricdb/rubric/ae"
)

// A client waits for a large value only while the child gets on. Once the pipe
// has taken nothing for stallTime, as on a disk that hangs, the door copies the
// value for it instead. That costs memory and one pause, but it ends.
const stallTime = 2 * time.Second

func (j *Job) stalled() bool {
	return j.pipe.queue.Len() > 0 && j.Executor.Now().Sub(j.lastPassed) >= stallTime
}

// watchForStall looks after the waiters, for as long as there are any.
func (j *Job) watchForStall() {
	if j.stallWatched {
		return
	}
	j.stallWatched = true
	j.Loop.CreateTimeEvent(stallTime/10, func() time.Duration {
		if j.waiters && j.stalled() {
			j.resumeWaiters()
		}
		if j.stallWatched = j.waiters; j.waiters {
			return stallTime / 10
		}
		return ae.NoMore
	})
}

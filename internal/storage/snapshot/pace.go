package snapshot

import (
	"time"

	"github.com/rubricdb/rubric/ae"
)

// With rdb-key-save-delay the walk is held to the child's pace. Otherwise the keys
// of a small database would all be in the pipe at once, and nobody could watch
// the walk, or write to a key that it has not reached.

// restTime is short, as a client may come to wait for a large value meanwhile.
const restTime = 5 * time.Millisecond

type pace struct {
	perKey  time.Duration // 0 for full speed
	started time.Time
	resting bool
}

func (j *Job) setPace() {
	if micros := j.spec.KeyDelayMicros; micros > 0 {
		j.pace = pace{perKey: time.Duration(micros) * time.Microsecond, started: time.Now()}
		j.walk.Batch = 1
	}
}

func (j *Job) aheadOfPace() bool {
	if j.pace.perKey == 0 || j.walk == nil || !j.walk.Walking() {
		return false
	}
	sent, _ := j.Progress()
	return sent > int(time.Since(j.pace.started)/j.pace.perKey)
}

func (j *Job) rest() {
	j.watch(false)
	if j.pace.resting {
		return
	}
	j.pace.resting = true
	j.Loop.CreateTimeEvent(restTime, func() time.Duration {
		if j.pace.resting = false; j.walk != nil {
			j.watch(true)
		}
		return ae.NoMore
	})
}

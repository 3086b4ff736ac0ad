package snapshot

import "time"

// With rdb-key-save-delay the walk is held to the child's pace. Otherwise the keys
// of a small database would all be in the pipe at once, and nobody could watch
// the walk, or write to a key that it has not reached.

// restTime is how long the walk rests when it is ahead.
const restTime = 5 * time.Millisecond

type pace struct {
	perKey  time.Duration // 0 for full speed
	started time.Time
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

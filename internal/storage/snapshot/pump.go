package snapshot

import (
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
)

// This file is the job's work on the loop: it fills the queue by walking the keys, and
// empties it into the pipe. While the pipe is full the job sleeps, and the clients go on.

const (
	// The walk waits while this much is queued for the pipe.
	walkBacklog = 256 << 10
	// But it goes on whenever the pipe has taken this much, or writes that keep the
	// queue full would never let it end.
	walkTurn = 4 * walkBacklog

	// childWait is how long the loop waits for a child that it knows to be fast.
	childWait = 3 * time.Millisecond
)

// pump is the job's slice of the loop's time.
func (j *Job) pump(budget time.Duration) (more bool) {
	deadline, passedBefore := time.Now().Add(budget), j.passed
	full := j.flush()
	for j.pipeErr == nil {
		if j.mayWalk() {
			j.walkUntil(deadline)
		} else if j.pipe.queue.Len() == 0 || full && !j.awaitFastChild(j.passed-passedBefore, deadline) {
			break
		}
		full = j.flush()
		if time.Now().After(deadline) {
			break
		}
	}
	return j.planNextSlice(full)
}

// flush moves the queue into the pipe, and reports whether the pipe is full.
func (j *Job) flush() (full bool) {
	queued := j.pipe.queue.Len()
	full, j.pipeErr = j.pipe.flush()
	j.passed += queued - j.pipe.queue.Len()
	return full
}

func (j *Job) mayWalk() bool {
	return j.walk != nil && !j.aheadOfPace() && (j.pipe.queue.Len() < walkBacklog || j.passed-j.passedAtWalk >= walkTurn)
}

func (j *Job) walkUntil(deadline time.Time) {
	defer j.Keys.Store().EndCommand()
	j.passedAtWalk = j.passed
	for limit := j.pipe.queue.Len() + walkBacklog; j.pipe.queue.Len() < limit && !j.aheadOfPace(); {
		more := j.walk.Step()
		if !more {
			j.walk = nil
			j.endKeys()
			return
		}
		if time.Now().After(deadline) {
			return
		}
	}
}

// awaitFastChild waits for room in the pipe, if the child has taken a whole pipeful in
// this slice. Such a child would have nothing to do for most of the clients' next turn.
// Only a long turn gives a slice the time for this, and a slow child is never waited for.
func (j *Job) awaitFastChild(passed int, deadline time.Time) (hasRoom bool) {
	return passed >= pipeSize && time.Until(deadline) > childWait && j.pipe.awaitRoom(childWait)
}

func (j *Job) planNextSlice(pipeFull bool) (more bool) {
	empty := j.pipe.queue.Len() == 0
	j.slices.Pause = 0
	switch idle := empty && j.walk == nil; {
	case j.pipeErr != nil, idle && j.closing: // after an error, the child's exit will tell why
		j.stop()
		return false
	case idle:
		return false
	case pipeFull && !j.mayWalk():
		j.sleepUntilRoom()
		return false
	case empty && j.aheadOfPace():
		j.slices.Pause = restTime
	}
	return true
}

func (j *Job) sleepUntilRoom() {
	err := j.Loop.CreateFileEvent(j.pipe.fd, ae.Writable, func() {
		j.Loop.DeleteFileEvent(j.pipe.fd, ae.Writable)
		j.slices.Wake()
	})
	if err != nil {
		j.child.Kill() // which fails the job
	}
}

// stop closes the pipe, and gives up the walk if it has not ended.
func (j *Job) stop() {
	if walk := j.walk; walk != nil {
		walk.Cancel()
		j.Jobs.Add(timeslice.Job{Work: func(budget time.Duration) bool { return timeslice.For(budget, walk.Step) }}).Wake()
	}
	j.walk, j.closing = nil, true
	j.slices.Sleep()
	if j.pipe.fd != -1 {
		j.Loop.DeleteFileEvent(j.pipe.fd, ae.Writable)
	}
	j.pipe.close()
}

package timeslice

import (
	"math"
	"slices"
	"time"

	"github.com/rubricdb/rubric/ae"
)

// Slice is how long the jobs together work in a turn in which the clients had little to do.
const Slice = 250 * time.Microsecond

// longestTurn is the most of the clients' time that one slice makes up for. Without
// this limit, a minute of DEBUG SLEEP could be followed by a minute of background work.
const longestTurn = time.Second

// A Backlog says how far behind a job is, from 0 to 1. The job may work for that
// fraction of the time that the clients took.
type Backlog float64

const (
	// Relaxed is the backlog of a job that has work, but is in no hurry.
	Relaxed Backlog = 0.125
	// Urgent is the largest backlog. It gives a job as much time as the clients, which
	// is half of a busy loop.
	Urgent Backlog = 1
)

// A Job is one kind of background work. It sleeps until Wake is called.
type Job struct {
	// Work does a part of the work, and returns when the budget is spent or earlier.
	// If it returns false, the job sleeps until the next Wake.
	Work func(budget time.Duration) (more bool)
	// Backlog is asked before each slice. If it is nil, the job is always Relaxed.
	Backlog func() Backlog
	// Pause is the least time between two slices. It keeps a job from using all of an
	// idle processor. With no pause, the job has a slice in every turn.
	Pause time.Duration

	scheduler  *Scheduler
	awake      bool
	notBefore  time.Time     // when the pause ends
	clientTime time.Duration // what the clients took while the job waited for this slice
}

// A Scheduler shares the time of one loop between the clients and the jobs.
type Scheduler struct {
	loop *ae.Loop
	now  func() time.Time

	queue     []*Job // the jobs that are awake
	due       []*Job // Run's own list, kept to reuse its memory
	turnStart time.Time
	alarm     ae.TimerID
}

// NewScheduler returns a scheduler without jobs, which reads the time from now. The
// owner of the loop must call BeginTurn after each poll, and Run before the next.
func NewScheduler(loop *ae.Loop, now func() time.Time) *Scheduler {
	return &Scheduler{loop: loop, now: now, turnStart: now()}
}

// Add returns the job, attached to the scheduler and asleep. The scheduler keeps no
// reference to a sleeping job, so a job that has ended need not be removed.
func (s *Scheduler) Add(job Job) *Job {
	job.scheduler = s
	return &job
}

// Wake gives the job a slice at the end of this turn, or when its pause is over.
// It does nothing if the job is awake already.
func (j *Job) Wake() {
	if j.awake {
		return
	}
	j.awake = true
	if s := j.scheduler; !slices.Contains(s.queue, j) {
		s.queue = append(s.queue, j)
	}
}

// Sleep takes back a Wake: the job gets no slice until the next one.
func (j *Job) Sleep() { j.awake = false }

// BeginTurn says when the poll returned, so that sleep does not count as the clients' time.
func (s *Scheduler) BeginTurn(at time.Time) { s.turnStart = at }

// Run gives one slice to each job that is awake and not in its pause. It must be the
// last thing that the loop does before it polls.
func (s *Scheduler) Run() {
	if len(s.queue) == 0 {
		return
	}
	now := s.now()
	s.due = s.due[:0]
	for _, j := range s.queue {
		j.clientTime = min(j.clientTime+now.Sub(s.turnStart), longestTurn)
		if j.awake && !now.Before(j.notBefore) {
			s.due = append(s.due, j)
		}
	}
	for _, j := range s.due {
		if j.awake { // an earlier job may have put it to sleep
			s.runSlice(j, Slice/time.Duration(len(s.due)))
		}
	}
	s.queue = slices.DeleteFunc(s.queue, func(j *Job) bool { return !j.awake })
	s.turnStart = s.now()
	s.setAlarm()
	clear(s.due)
}

func (s *Scheduler) runSlice(j *Job, leastBudget time.Duration) {
	backlog := Relaxed
	if j.Backlog != nil {
		backlog = min(j.Backlog(), Urgent)
	}
	budget := max(time.Duration(float64(j.clientTime)*float64(backlog)), leastBudget)
	j.awake, j.clientTime = false, 0 // before the work, so that a Wake during it is not lost
	if j.Work(budget) {
		j.awake = true
	}
	j.notBefore = s.now().Add(j.Pause)
}

// setAlarm keeps the poll from sleeping past the next slice. After a slice the loop
// turns again at once, because a job may have left replies or AOF data to write.
func (s *Scheduler) setAlarm() {
	wait := time.Duration(math.MaxInt64)
	if len(s.due) > 0 {
		wait = 0
	}
	for _, j := range s.queue {
		wait = min(wait, j.notBefore.Sub(s.turnStart))
	}
	s.loop.DeleteTimeEvent(s.alarm)
	if wait < math.MaxInt64 {
		s.alarm = s.loop.CreateTimeEvent(wait, wakeForJobs)
	}
}

// wakeForJobs has nothing to do: the time event is only there to end the poll.
func wakeForJobs() time.Duration { return ae.NoMore }

// For calls a short step until the budget is spent, and at least once. It reports
// whether there is more to do.
func For(budget time.Duration, step func() (more bool)) (more bool) {
	for start := time.Now(); step(); {
		if time.Since(start) >= budget {
			return true
		}
	}
	return false
}

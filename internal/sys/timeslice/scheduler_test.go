package timeslice

import (
	"slices"
	"testing"
	"time"

	"github.com/rubricdb/rubric/ae"
)

// A bench turns a scheduler by hand, on a clock that moves only when it is told to.
type bench struct {
	*Scheduler
	time    time.Time
	budgets []time.Duration
}

func newBench(t *testing.T) *bench {
	loop, err := ae.New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(loop.Close)
	b := &bench{time: time.Unix(1, 0)}
	b.Scheduler = NewScheduler(loop, func() time.Time { return b.time })
	return b
}

func (b *bench) pass(d time.Duration) { b.time = b.time.Add(d) }

// turn lets the loop sleep and the clients work, and returns the budgets that the jobs then get.
func (b *bench) turn(sleep, clients time.Duration) []time.Duration {
	b.pass(sleep)
	b.BeginTurn(b.time)
	b.pass(clients)
	b.budgets = nil
	b.Run()
	return b.budgets
}

// endless returns a job that is awake, and that always uses up its budget.
func (b *bench) endless(backlog Backlog) *Job {
	j := b.Add(Job{Backlog: func() Backlog { return backlog }, Work: func(budget time.Duration) bool {
		b.budgets = append(b.budgets, budget)
		b.pass(budget)
		return true
	}})
	j.Wake()
	return j
}

func (b *bench) alarms() (n int) {
	b.loop.VisitTimeEvents(func(ae.TimerID, time.Duration, func() time.Duration) { n++ })
	return n
}

func TestABudgetFollowsTheTurnAndTheBacklog(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		backlogs       []Backlog
		sleep, clients time.Duration
		want           []time.Duration
	}{
		"idle":                    {[]Backlog{Urgent}, time.Minute, 0, []time.Duration{Slice}},
		"light load":              {[]Backlog{Urgent}, ms, Slice / 10, []time.Duration{Slice}},
		"two jobs share a slice":  {[]Backlog{Urgent, Relaxed}, 0, 0, []time.Duration{Slice / 2, Slice / 2}},
		"long turn":               {[]Backlog{Relaxed, 0.5, Urgent}, 0, 80 * ms, []time.Duration{10 * ms, 40 * ms, 80 * ms}},
		"never more than half":    {[]Backlog{50}, 0, 8 * ms, []time.Duration{8 * ms}},
		"no backlog still moves":  {[]Backlog{0}, 0, 8 * ms, []time.Duration{Slice}},
		"a stall is not repeated": {[]Backlog{Urgent}, 0, time.Minute, []time.Duration{longestTurn}},
	} {
		b := newBench(t)
		for _, backlog := range c.backlogs {
			b.endless(backlog)
		}
		for turn := range 3 { // the time of one slice must not swell the next
			if got := b.turn(c.sleep, c.clients); !slices.Equal(got, c.want) {
				t.Errorf("%s, turn %d: budgets %v, want %v", name, turn, got, c.want)
			}
		}
	}
}

func TestAPauseDelaysASliceAndKeepsTheShare(t *testing.T) {
	b := newBench(t)
	b.endless(0.5).Pause = 3 * time.Millisecond
	b.turn(0, 0)
	var got []time.Duration
	for range 6 {
		got = append(got, b.turn(0, time.Millisecond)...)
		if b.alarms() != 1 {
			t.Fatalf("%d time events for a job that is awake", b.alarms())
		}
	}
	if want := 1500 * time.Microsecond; !slices.Equal(got, []time.Duration{want, want}) {
		t.Errorf("six turns of 1 ms gave %v", got)
	}
}

func TestAJobSleepsUntilItIsWoken(t *testing.T) {
	b := newBench(t)
	var budgets []time.Duration
	j := b.Add(Job{Work: func(budget time.Duration) bool {
		budgets = append(budgets, budget)
		return false
	}})
	b.turn(0, time.Second)
	j.Wake()
	j.Wake()
	b.turn(0, 8*time.Millisecond) // the turn that woke it counts, and no earlier one
	b.turn(0, time.Second)
	j.Wake()
	j.Sleep()
	b.turn(0, time.Second)
	if !slices.Equal(budgets, []time.Duration{time.Millisecond}) || len(b.queue)+b.alarms() != 0 {
		t.Errorf("budgets %v; %d jobs queued; %d time events", budgets, len(b.queue), b.alarms())
	}
}

func TestAWakeDuringASliceIsNotLost(t *testing.T) {
	b := newBench(t)
	var first, second *Job
	var ran string
	first = b.Add(Job{Work: func(time.Duration) bool { ran += "1"; second.Wake(); return false }})
	second = b.Add(Job{Work: func(time.Duration) bool { ran += "2"; second.Wake(); return false }})
	first.Wake()
	for range 3 {
		b.turn(0, 0)
	}
	if ran != "122" {
		t.Errorf("the slices went to %q", ran)
	}
}

// The clients make work that takes 60% of their own time to clear.
func TestABacklogStaysBoundedHoweverLongTheTurns(t *testing.T) {
	for _, turn := range []time.Duration{10 * time.Microsecond, time.Millisecond, 500 * time.Millisecond} {
		b := newBench(t)
		const urgentAt = 10 * time.Millisecond
		var work time.Duration
		j := b.Add(Job{
			Backlog: func() Backlog { return Backlog(work) / Backlog(urgentAt) },
			Work: func(budget time.Duration) bool {
				b.pass(min(work, budget))
				work -= min(work, budget)
				return work > 0
			},
		})
		for range 1000 {
			work += turn * 6 / 10
			j.Wake()
			b.turn(0, turn)
		}
		if work > urgentAt {
			t.Errorf("with turns of %v, %v of work is left", turn, work)
		}
	}
}

func TestJobsKeepAnIdleLoopTurning(t *testing.T) {
	loop := newBench(t).loop
	s := NewScheduler(loop, time.Now)
	loop.SetBeforeSleep(s.Run)
	count := 0
	s.Add(Job{Pause: time.Millisecond, Work: func(time.Duration) bool {
		count++
		if count == 5 {
			loop.Stop()
		}
		return true
	}}).Wake()
	loop.CreateTimeEvent(time.Minute, func() time.Duration { loop.Stop(); return ae.NoMore })
	if err := loop.Main(); err != nil || count != 5 {
		t.Errorf("%d slices: %v", count, err)
	}
}

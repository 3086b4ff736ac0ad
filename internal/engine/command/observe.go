package command

import (
	"math"
	"slices"
	"time"
)

// An Observer is told of each command after it has run, also inside EXEC or a script.
// The slow log and MONITOR are observers.
type Observer interface {
	Called(c *Call, took time.Duration)
}

type observers struct {
	all       []observation
	threshold time.Duration // the lowest of all
	after     []func()

	large     func(*Call)
	largeSize int
}

type observation struct {
	Observer
	threshold time.Duration
}

// Observe has o told of each call that takes at least threshold. It replaces the
// threshold that o had before, and a negative one removes o.
func (x *Executor) Observe(o Observer, threshold time.Duration) {
	all := slices.DeleteFunc(slices.Clone(x.observers.all), func(old observation) bool { return old.Observer == o })
	if threshold >= 0 {
		all = append(all, observation{o, threshold})
	}
	x.observers.all = all
	x.observers.update()
}

func (obs *observers) update() {
	obs.threshold = math.MaxInt64
	for _, o := range obs.all {
		obs.threshold = min(obs.threshold, o.threshold)
	}
}

func (obs *observers) notify(c *Call, took time.Duration) {
	for _, o := range obs.all {
		if took >= o.threshold {
			o.Called(c, took)
		}
	}
}

// ObserveLarge has f told of each call whose request or reply may be larger than size. To keep
// the test cheap it is told of some smaller ones too, so f must measure the call itself.
func (x *Executor) ObserveLarge(f func(*Call), size int) {
	x.observers.large, x.observers.largeSize = f, size
}

// A LateObserver is also told when a command that blocked gets its answer.
type LateObserver interface {
	Answered(c *Call, took time.Duration)
}

// Answered tells the observers that a command which blocked has been answered. The
// duration does not include its wait.
func (x *Executor) Answered(c *Call, took time.Duration) {
	for _, o := range x.observers.all {
		if late, ok := o.Observer.(LateObserver); ok && took >= o.threshold {
			late.Answered(c, took)
		}
	}
	if x.observers.large != nil {
		x.observers.large(c)
	}
}

// After has f run once, when the outermost command has ended and its effects have been
// propagated, and before any other request. If no command is running, f waits for the
// end of the next command or for RunAfter.
func (x *Executor) After(f func()) { x.observers.after = append(x.observers.after, f) }

// RunAfter runs what was given to After outside any command.
func (x *Executor) RunAfter() {
	if x.depth > 0 {
		return
	}
	x.runAfter()
	for _, c := range x.calls {
		c.Args = nil // or an idle server would keep the argument vector of its last request
	}
}

func (x *Executor) runAfter() {
	for len(x.observers.after) > 0 {
		after := x.observers.after
		x.observers.after = nil
		for _, f := range after {
			f()
		}
	}
}

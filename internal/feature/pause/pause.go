// Package pause makes clients wait, so that the data does not change while a
// replica catches up. It came after the book, with CLIENT PAUSE.
//
// A paused request stays in its client's query buffer, and runs when the pause
// ends. Meanwhile no key expires or is evicted, though reads miss expired keys.
package pause

import (
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/sys/clock"
)

// A Scope says which requests wait.
type Scope = command.PauseScope

// The scopes.
const (
	none   = command.NotPaused
	Writes = command.PauseWrites
	All    = command.PauseAll
)

// A Pauser keeps the reasons to pause, and tells the executor the widest of their scopes.
type Pauser struct {
	loop     *ae.Loop
	executor *command.Executor
	keys     *keyspace.Keyspace
	clock    *clock.Clock

	holds []*Hold
	scope Scope
}

// New returns a pauser with no pause in force.
func New(loop *ae.Loop, x *command.Executor, keys *keyspace.Keyspace, clk *clock.Clock) *Pauser {
	return &Pauser{loop: loop, executor: x, keys: keys, clock: clk}
}

// Paused reports whether any hold is in force.
func (p *Pauser) Paused() bool { return p.scope != none }

// A Hold is one reason to pause, such as CLIENT PAUSE or a failover. Each ends by itself,
// so CLIENT UNPAUSE cannot end the pause of a failover.
type Hold struct {
	pauser *Pauser
	scope  Scope
	end    time.Time
	timer  ae.TimerID
}

// NewHold returns a hold that is not in force.
func (p *Pauser) NewHold() *Hold {
	h := &Hold{pauser: p}
	p.holds = append(p.holds, h)
	return h
}

// Extend pauses at least that scope for at least that long. It never narrows or
// shortens the hold, because the earlier caller relies on it.
func (h *Hold) Extend(scope Scope, d time.Duration) {
	p := h.pauser
	if end := p.clock.Peek().Add(d); h.scope == none || end.After(h.end) {
		h.stopTimer()
		h.end = end
		h.timer = p.loop.CreateTimeEvent(d, func() time.Duration {
			h.Release()
			return ae.NoMore
		})
	}
	h.scope = max(h.scope, scope)
	p.update()
}

// Release ends the hold, if it is in force.
func (h *Hold) Release() {
	h.stopTimer()
	h.scope = none
	h.pauser.update()
}

func (h *Hold) stopTimer() {
	if h.scope != none {
		h.pauser.loop.DeleteTimeEvent(h.timer)
	}
}

func (p *Pauser) update() {
	p.scope = none
	for _, h := range p.holds {
		p.scope = max(p.scope, h.scope)
	}
	p.keys.PauseExpiry(p.scope != none)
	p.executor.SetPause(p.scope)
}

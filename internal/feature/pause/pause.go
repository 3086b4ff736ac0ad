// Package pause holds clients back, so that the data stands still while a
// replica catches up. It came after the book, with CLIENT PAUSE.
//
// A paused request stays in its client's query buffer, and runs when the pause
// ends. Meanwhile no key expires or is evicted, though reads miss expired keys.
package pause

import (
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/sys/clock"
)

// A Scope says which requests wait.
type Scope int

// The scopes, each of which includes those before it.
const (
	none   Scope = iota
	Writes       // those that could reach the AOF or a replica
	All
)

// A Pauser enforces the widest of its holds.
type Pauser struct {
	loop     *ae.Loop
	executor *command.Executor
	keys     *keyspace.Keyspace
	clock    *clock.Clock

	holds []*Hold
	scope Scope
}

// New returns a pauser that holds nothing back.
func New(loop *ae.Loop, x *command.Executor, keys *keyspace.Keyspace, clk *clock.Clock) *Pauser {
	return &Pauser{loop: loop, executor: x, keys: keys, clock: clk}
}

// Paused reports whether any hold is in force.
func (p *Pauser) Paused() bool { return p.scope != none }

// A Hold is one reason to pause. Each has its own end, so that CLIENT UNPAUSE
// ends only what CLIENT PAUSE began.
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
// shortens the hold, since whoever asked for it first relies on it.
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
	before := p.scope
	p.scope = none
	for _, h := range p.holds {
		p.scope = max(p.scope, h.scope)
	}
	var guard command.Guard
	if p.scope != none {
		guard = p.postpone
	}
	p.executor.SetGuard(command.StagePause, guard)
	p.keys.PauseExpiry(p.scope != none)
	if p.scope < before {
		p.executor.ResumePostponed()
	}
}

func (p *Pauser) postpone(c *command.Call) error {
	if c.Client.Flags.Has(client.Replica) {
		return nil // its acknowledgements are what a pause is for
	}
	if p.scope == All || c.Involves(command.Write|command.MayReplicate) {
		return command.ErrPostponed
	}
	return nil
}

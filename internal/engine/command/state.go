package command

import (
	"errors"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/resp"
)

// This file holds what the features tell the executor, so that check can decide. A plain
// state, such as loading, is a field. A question that only a feature can answer is a Guard.

// A Guard is a check that a feature makes. It returns nil to let the request pass,
// ErrPostponed, ErrHandled, or the error to refuse the request with.
type Guard func(*Call) error

// ask returns the answer of a guard. A nil guard lets everything pass.
func (g Guard) ask(c *Call) error {
	if g == nil {
		return nil
	}
	return g(c)
}

// These results of a check are not refusals.
var (
	// ErrPostponed suspends the client until ResumePostponed, and keeps its request.
	ErrPostponed = errors.New("postponed")
	// ErrHandled says that the check has answered the request itself.
	ErrHandled = errors.New("handled")
)

// A Stage is the place of a guard among the checks.
type Stage int

// The stages, in their order.
const (
	StageFault       Stage = iota // a delay or an error that a test has asked for
	StageACL                      // the rights of the user
	StageCluster                  // whether the keys are on this node
	StageMemory                   // maxmemory (freeMemoryIfNeeded)
	StageDisk                     // a failed save, or a failed write to the AOF
	StageReplication              // what the role of the server and the state of its links allow
	stageCount
)

// A PauseScope says which requests must wait.
type PauseScope int

// The scopes. Each includes the one before it.
const (
	NotPaused   PauseScope = iota
	PauseWrites            // the requests that could reach the AOF or a replica
	PauseAll
)

// A Script is what the checks need to know about the running script.
type Script struct {
	ReadOnly bool // it has the flag no-writes, or was started by a command such as EVAL_RO
	AllowOOM bool // it has the flag allow-oom
	// Wrote is set by the checks when they let its first write pass.
	Wrote bool
	// AllowDebug lets it call DEBUG PROTOCOL and DEBUG SLEEP, for tests.
	AllowDebug bool
	// CheckSlot, if set, takes the place of the cluster's guard.
	CheckSlot Guard
	// MayGrow, if set, reports whether the system has memory for another write.
	MayGrow func() bool
}

func (s *Script) allowsDebug(c *Call) bool {
	return s.AllowDebug && c.Command.Name == "debug" && (Is(c.Args[1], "protocol") || Is(c.Args[1], "sleep"))
}

type serverState struct {
	guards   [stageCount]Guard
	stopped  bool
	loading  bool
	busy     error
	pause    PauseScope
	linkDown bool

	// These follow from the fields above, and make the usual case fast.
	activeGuards []Guard // those that are set
	restricted   bool    // something could object to a request
}

func (s *serverState) update() {
	s.activeGuards = slices.DeleteFunc(slices.Clone(s.guards[:]), func(g Guard) bool { return g == nil })
	s.restricted = len(s.activeGuards) > 0 || s.stopped || s.loading || s.busy != nil || s.pause != NotPaused
}

// SetGuard puts a guard at its stage, or with nil takes it away. A feature should have
// a guard only while it might object, so that requests pay nothing for it otherwise.
func (x *Executor) SetGuard(stage Stage, guard Guard) {
	x.state.guards[stage] = guard
	x.state.update()
}

// Stop lets no further request run, because the server is about to exit.
func (x *Executor) Stop() {
	x.state.stopped = true
	x.state.update()
}

// SetLoading says whether the data is being loaded (the book's server.loading).
func (x *Executor) SetLoading(loading bool) {
	x.state.loading = loading
	x.state.update()
}

// SetBusy gives the error that other clients get while a script runs too long (the
// book's server.lua_timedout). With nil, that state ends.
func (x *Executor) SetBusy(err error) {
	x.state.busy = err
	x.state.update()
}

// SetPause says which requests must wait. If that is fewer than before, the waiting
// requests are checked again.
func (x *Executor) SetPause(scope PauseScope) {
	narrower := scope < x.state.pause
	x.state.pause = scope
	x.state.update()
	if narrower {
		x.ResumePostponed()
	}
}

// SetQueue gives the function that is asked last about each request of a client that is
// in MULTI. It returns ErrHandled if it has queued the request.
func (x *Executor) SetQueue(queue Guard) { x.queue = queue }

// SetScript says where the checks find the rules of the running script.
func (x *Executor) SetScript(s *Script) { x.script = s }

// ErrMasterDown refuses a command that would show stale data.
const ErrMasterDown = resp.Error("MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.")

// SetLinkDown says whether the server is a replica that has no link with its master.
func (x *Executor) SetLinkDown(down bool) { x.state.linkDown = down }

// Stale reports whether only the commands with the flag Stale may run.
func (x *Executor) Stale() bool { return x.state.linkDown && !x.cfg.Replication.ServeStaleData }

// finishEvictions deals with the keys that a guard has evicted or expired. Their removal
// is no part of the command, so its effects and messages go out before the command's own.
func (x *Executor) finishEvictions(c *Call) {
	if c.Nested() {
		return
	}
	x.FlushEffects()
	if c.Client.Holding() {
		c.Client.SendHeld()
		c.replied = c.Reply.Len()
	}
}

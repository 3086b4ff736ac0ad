// Package hotkeys is HOTKEYS of Redis 8, which is not in the book. It finds the keys whose
// commands take the most time, or move the most bytes.
//
// Between HOTKEYS START and STOP a session observes every command. At any other time the
// executor knows nothing of this package, so commands pay nothing for it.
package hotkeys

import (
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/slot"
	"github.com/rubricdb/rubric/zmalloc"
)

const (
	errStarted    = resp.Error("ERR hotkey tracking session already in progress")
	errNotStopped = resp.Error("ERR hotkey tracking session in progress, stop tracking first")
)

// A Loop runs the timer of DURATION. The event loop is one.
type Loop interface {
	CreateTimeEvent(after time.Duration, proc func() time.Duration) ae.TimerID
	DeleteTimeEvent(id ae.TimerID)
}

// Parts are what the package needs of a server.
type Parts struct {
	Loop     Loop
	Executor *command.Executor
	Config   *config.Config
	Heap     *zmalloc.Heap
	// OwnSlots returns the slots whose keys this server holds.
	OwnSlots func() slot.Set
}

// A Tracker holds a server's latest session.
type Tracker struct {
	Parts
	session *session // nil before HOTKEYS START, and after HOTKEYS RESET
	timer   ae.TimerID
}

// New returns a tracker without a session.
func New(parts Parts) *Tracker { return &Tracker{Parts: parts} }

// Register adds HOTKEYS to the table.
func (t *Tracker) Register(table *command.Table) {
	const (
		flags = command.Admin | command.NoScript
		tips  = "request_policy:special"
	)
	table.Register(0, command.Command{Name: "hotkeys", Arity: -2, Subcommands: []command.Command{
		{
			Name: "start", Run: t.start, Arity: -2, Flags: flags, Tips: tips,
			Syntax:  "METRICS <n> [CPU] [NET] [COUNT <keys>] [DURATION <seconds>] [SAMPLE <ratio>] [SLOTS <n> <slot> ...]",
			Summary: "Begin to rank the keys by the time or the bytes of their commands.",
		},
		{Name: "stop", Run: t.stop, Arity: 2, Flags: flags, Tips: tips, Summary: "End the ranking, and keep its results."},
		{
			Name: "get", Run: t.get, Arity: 2, Flags: flags, Tips: "nondeterministic_output " + tips + " response_policy:special",
			Summary: "Give the heaviest keys so far, and the totals.",
		},
		{Name: "reset", Run: t.reset, Arity: 2, Flags: flags, Tips: tips, Summary: "Forget the results of a ranking that has ended."},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}})
}

// RegisterInfo adds the package's field to INFO.
func (t *Tracker) RegisterInfo(r *info.Registry) {
	r.Add(info.Hotkeys, func(w *info.Writer) {
		if t.session != nil {
			w.Bool("hotkeys-tracking-active", t.session.active)
		}
	})
}

// Close frees the results.
func (t *Tracker) Close() {
	if s := t.session; s != nil {
		s.byTime.free()
		s.byBytes.free()
	}
	t.session = nil
}

func (t *Tracker) active() bool { return t.session != nil && t.session.active }

func (t *Tracker) start(c *command.Call) error {
	if t.active() {
		return errStarted
	}
	o, err := t.parseOptions(c.Args[2:])
	if err != nil {
		return err
	}
	t.Close()
	t.session = &session{
		options: o, active: true, began: momentAt(t.Executor.Now()), byTime: newRanking(t.Heap), byBytes: newRanking(t.Heap),
	}
	t.Executor.Observe(t.session, 0)
	if o.duration > 0 {
		t.timer = t.Loop.CreateTimeEvent(o.duration, func() time.Duration {
			t.endSession()
			return ae.NoMore
		})
	}
	return c.Reply.OK()
}

func (t *Tracker) endSession() {
	t.Executor.Observe(t.session, -1)
	t.session.active, t.session.end = false, momentAt(t.Executor.Now())
}

func (t *Tracker) stop(c *command.Call) error {
	if !t.active() {
		return c.Reply.Null()
	}
	if t.session.duration > 0 {
		t.Loop.DeleteTimeEvent(t.timer)
	}
	t.endSession()
	return c.Reply.OK()
}

func (t *Tracker) get(c *command.Call) error {
	s := t.session
	if s == nil {
		return c.Reply.Null()
	}
	if s.active {
		s.end = momentAt(t.Executor.Now())
	}
	slots := s.slots
	if slots == nil {
		slots = t.OwnSlots()
	}
	return s.report(c.Reply, slots)
}

func (t *Tracker) reset(c *command.Call) error {
	if t.active() {
		return errNotStopped
	}
	t.Close()
	return c.Reply.OK()
}

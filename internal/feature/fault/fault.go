// Package fault makes a server misbehave on purpose, so that a test can see how a
// program copes. Only package rubrictest uses it, and no command can reach it.
//
// The faults meet the clients that come over TCP, but not an established link of replication.
package fault

import (
	"bytes"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// An Injector holds the faults of one server.
type Injector struct {
	loop     *ae.Loop
	executor *command.Executor

	errors  map[string]error // by the name of a command; "" stands for all
	latency time.Duration
	delayed map[int64]bool // by client ID: whether the delay is over
}

// New returns an injector without faults.
func New(loop *ae.Loop, x *command.Executor) *Injector {
	return &Injector{loop: loop, executor: x, errors: map[string]error{}, delayed: map[int64]bool{}}
}

// Fail has these commands, or all if none is named, refused with an error.
func (f *Injector) Fail(message string, commands []string) error {
	if len(commands) == 0 {
		f.errors[""] = resp.Errorf("%s", message)
	}
	for _, name := range commands {
		words := bytes.Fields([]byte(name))
		if len(words) == 0 || f.executor.Lookup(words) == nil {
			return fmt.Errorf("there is no command %q", name)
		}
		f.errors[f.executor.Lookup(words).Name] = resp.Errorf("%s", message)
	}
	f.update()
	return nil
}

// Clear ends all faults.
func (f *Injector) Clear() {
	clear(f.errors)
	f.SetLatency(0)
}

// SetLatency has each request wait that long. Requests that arrive together wait together.
func (f *Injector) SetLatency(d time.Duration) {
	f.latency = d
	f.update()
	f.executor.ResumePostponed()
}

func (f *Injector) update() {
	var guard command.Guard
	if f.latency > 0 || len(f.errors) > 0 {
		guard = f.guard
	}
	f.executor.SetGuard(command.StageFault, guard)
}

func (f *Injector) guard(c *command.Call) error {
	if c.Client.Flags.Has(client.UnixSocket | client.Master | client.Replica) {
		return nil
	}
	if f.latency > 0 {
		over, begun := f.delayed[c.Client.ID]
		if !begun {
			f.delay(c.Client.ID)
		}
		if !over {
			return command.ErrPostponed
		}
	}
	parent, _, _ := strings.Cut(c.Command.Name, "|")
	for _, name := range [...]string{c.Command.Name, parent, ""} {
		if err := f.errors[name]; err != nil {
			return err
		}
	}
	return nil
}

// delay lets a client go on after the latency.
func (f *Injector) delay(id int64) {
	f.delayed[id] = false
	f.loop.CreateTimeEvent(f.latency, func() time.Duration {
		f.delayed[id] = true
		f.executor.ResumePostponed()
		return ae.NoMore
	})
}

// EndTurn comes after the resumed clients have run. Their next requests must wait again.
func (f *Injector) EndTurn() {
	maps.DeleteFunc(f.delayed, func(_ int64, over bool) bool { return over })
}

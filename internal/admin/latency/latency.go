// Package latency is the latency monitor, which the book leaves out. For each
// kind of event that held up the loop for latency-monitor-threshold milliseconds
// or more, it keeps the latest such spikes. LATENCY shows them.
package latency

import (
	"math"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/clock"
)

// An Event is a kind of work that can hold up the loop.
type Event string

// The events.
const (
	slowCommand   Event = "command"
	fastCommand   Event = "fast-command"
	ExpireCycle   Event = "expire-cycle"
	EvictionCycle Event = "eviction-cycle"
	AOFWrite      Event = "aof-write" // with the sync, under appendfsync always
)

// maxSpikes is the length of an event's history.
const maxSpikes = 160

// A spike is the longest that an event took within one second.
type spike struct{ second, millis int64 }

type history struct {
	spikes []spike // oldest first, and never empty
	worst  int64   // the highest spike ever, including those dropped from spikes
}

// A Monitor keeps the histories of one server.
type Monitor struct {
	executor  *command.Executor
	clock     *clock.Clock
	threshold time.Duration // 0 is off
	events    map[Event]*history
}

// New returns a monitor of the executor's commands. Other work is reported to it
// with Start and Stop.
func New(x *command.Executor, cfg *config.Config, clk *clock.Clock) *Monitor {
	m := &Monitor{executor: x, clock: clk, events: make(map[Event]*history)}
	configure := func() error {
		millis := min(time.Duration(cfg.LatencyMonitorThresholdMillis), math.MaxInt64/time.Millisecond)
		m.threshold = millis * time.Millisecond
		if m.threshold > 0 {
			x.Observe(m, m.threshold)
		} else {
			x.Observe(m, -1)
		}
		return nil
	}
	cfg.OnChange(configure, "latency-monitor-threshold")
	_ = configure()
	return m
}

// Called notes a command that reached the threshold.
func (m *Monitor) Called(c *command.Call, took time.Duration) {
	if c.Command.Flags.Has(command.Fast) {
		m.add(fastCommand, took)
	} else {
		m.add(slowCommand, took)
	}
}

// A Stopwatch times one piece of work. The zero value does nothing.
type Stopwatch struct {
	monitor *Monitor
	event   Event
	start   time.Time
}

// Start returns a running stopwatch. While the monitor is off it reads no clock.
func (m *Monitor) Start(event Event) Stopwatch {
	if m.threshold == 0 {
		return Stopwatch{}
	}
	return Stopwatch{m, event, m.clock.Peek()}
}

// Stop notes the work if it reached the threshold.
func (w Stopwatch) Stop() {
	if m := w.monitor; m != nil {
		if took := m.clock.Peek().Sub(w.start); took >= m.threshold {
			m.add(w.event, took)
		}
	}
}

func (m *Monitor) add(event Event, took time.Duration) {
	s := spike{m.clock.Peek().Unix(), took.Milliseconds()}
	h := m.events[event]
	switch {
	case h == nil:
		h = &history{spikes: []spike{s}}
		m.events[event] = h
	case h.latest().second == s.second:
		h.latest().millis = max(h.latest().millis, s.millis)
	case len(h.spikes) == maxSpikes:
		h.spikes = append(slices.Delete(h.spikes, 0, 1), s)
	default:
		h.spikes = append(h.spikes, s)
	}
	h.worst = max(h.worst, s.millis)
}

func (h *history) latest() *spike { return &h.spikes[len(h.spikes)-1] }

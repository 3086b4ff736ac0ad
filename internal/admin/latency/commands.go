package latency

import (
	"maps"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Register adds LATENCY to the table.
func (m *Monitor) Register(t *command.Table) {
	const (
		flags = command.Admin | command.NoScript | command.Loading | command.Stale
		tips  = "nondeterministic_output request_policy:all_nodes response_policy:special"
	)
	t.Register(0, command.Command{Name: "latency", Arity: -2, Subcommands: []command.Command{
		{
			Name: "latest", Run: m.latest, Arity: 2, Flags: flags, Tips: tips,
			Summary: "List each event with the time and milliseconds of its last spike, and its worst ever.",
		},
		{
			Name: "history", Run: m.history, Arity: 3, Flags: flags, Tips: tips,
			Syntax: "<event>", Summary: "List the time and milliseconds of an event's spikes.",
		},
		{Name: "graph", Run: m.graph, Arity: 3, Flags: flags, Tips: tips, Syntax: "<event>", Summary: "Draw an event's spikes."},
		{Name: "doctor", Run: m.doctor, Arity: 2, Flags: flags, Tips: tips, Summary: "Sum up the spikes, and say what may help."},
		{
			Name: "reset", Run: m.reset, Arity: -2, Flags: flags, Tips: "request_policy:all_nodes response_policy:all_succeeded",
			Syntax: "[<event> ...]", Summary: "Forget the spikes of these events, or of all.",
		},
		{
			Name: "histogram", Run: m.histogram, Arity: -2, Flags: flags, Tips: tips,
			Syntax: "[<command> ...]", Summary: "Count the calls of these commands, or of all, that stayed within 1, 2, 4... microseconds.",
		},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}})
}

func (m *Monitor) sortedEvents() []Event { return slices.Sorted(maps.Keys(m.events)) }

func (m *Monitor) latest(c *command.Call) error {
	c.Reply.Array(len(m.events))
	for _, event := range m.sortedEvents() {
		h := m.events[event]
		c.Reply.Array(4)
		c.Reply.BulkString(string(event))
		c.Reply.Int64(h.latest().second)
		c.Reply.Int64(h.latest().millis)
		c.Reply.Int64(h.worst)
	}
	return nil
}

func (m *Monitor) history(c *command.Call) error {
	h := m.events[Event(c.Args[2])]
	if h == nil {
		return c.Reply.Array(0)
	}
	c.Reply.Array(len(h.spikes))
	for _, s := range h.spikes {
		c.Reply.Array(2)
		c.Reply.Int64(s.second)
		c.Reply.Int64(s.millis)
	}
	return nil
}

func (m *Monitor) graph(c *command.Call) error {
	event := Event(c.Args[2])
	h := m.events[event]
	if h == nil {
		return resp.Errorf("ERR No samples available for event '%s'", command.Quote(c.Args[2], len(event)))
	}
	return c.Reply.Verbatim(h.draw(event, m.clock.Peek().Unix()))
}

func (m *Monitor) reset(c *command.Call) error {
	before := len(m.events)
	if len(c.Args) == 2 {
		clear(m.events)
	}
	for _, name := range c.Args[2:] {
		delete(m.events, Event(name))
	}
	return c.Reply.Int(before - len(m.events))
}

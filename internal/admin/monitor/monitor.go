// Package monitor is chapter 24: a client that has sent MONITOR gets a line for
// each command that the server runs.
//
// The book sends the line before the call. As in 7.0 it is sent after, so EXEC
// follows the commands that it ran, while a script comes before those that it
// calls. Administrative commands and passwords are not shown.
package monitor

import (
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/clock"
)

// maxKeptLine is the largest buffer that is kept for the next line.
const maxKeptLine = 64 << 10

// Monitors is the book's server.monitors. It observes the executor only while there is
// a monitor, so it costs nothing otherwise.
type Monitors struct {
	executor *command.Executor
	cfg      *config.Config
	clock    *clock.Clock

	all         []*client.Client
	line        []byte
	scriptShown bool // the running script has had its line
}

// New returns an empty list.
func New(x *command.Executor, clients *client.List, cfg *config.Config, clk *clock.Clock) *Monitors {
	m := &Monitors{executor: x, cfg: cfg, clock: clk}
	clients.OnRelease(m.remove)
	return m
}

// Register adds MONITOR to the table.
func (m *Monitors) Register(t *command.Table) {
	t.Register(0, command.Command{
		Name: "monitor", Run: m.add, Arity: 1,
		Flags: command.Admin | command.NoScript | command.Loading | command.Stale,
	})
}

// add is the book's monitorCommand.
func (m *Monitors) add(c *command.Call) error {
	switch {
	case c.Client.Flags.Has(client.DenyBlocking | client.Multi):
		return resp.Error("ERR MONITOR isn't allowed for DENY BLOCKING client")
	case c.Client.Flags.Has(client.Monitor):
		return nil // 7.0 does not answer either
	}
	c.Client.Flags |= client.Monitor
	m.all = append(m.all, c.Client)
	if len(m.all) == 1 {
		m.executor.Observe(m, 0)
	}
	return c.Reply.OK()
}

func (m *Monitors) remove(c *client.Client) {
	if !c.Flags.Has(client.Monitor) {
		return
	}
	c.Flags &^= client.Monitor
	m.all = slices.DeleteFunc(m.all, func(monitor *client.Client) bool { return monitor == c })
	if len(m.all) == 0 {
		m.executor.Observe(m, -1)
		m.line, m.scriptShown = nil, false
	}
}

// Called shows a command that has run. A script is shown before the first command that
// runs inside it, or else when it ends.
func (m *Monitors) Called(c *command.Call, _ time.Duration) {
	if script := scriptAround(c); script != nil {
		if !m.scriptShown {
			m.feed(script)
		}
		m.scriptShown = script != c
	}
	if !c.Command.Flags.Has(command.SkipMonitor | command.Admin) {
		m.feed(c)
	}
}

// scriptAround returns the call of the running script, which may be c itself, or nil.
func scriptAround(c *command.Call) (script *command.Call) {
	for ; c != nil; c = c.Outer() {
		if c.Command != nil && c.Command.Flags.Has(command.SkipMonitor) {
			script = c
		}
	}
	return script
}

// feed sends the line of a call to each monitor (replicationFeedMonitors).
func (m *Monitors) feed(c *command.Call) {
	m.line = appendLine(m.line[:0], m.clock.Peek(), c.Client.DB, m.source(c.Client), c.RedactedArgs())
	for _, monitor := range m.all {
		m.executor.Push(monitor, m.line)
	}
	if cap(m.line) > maxKeptLine {
		m.line = nil
	}
}

func (m *Monitors) source(c *client.Client) string {
	switch {
	case c.Flags.Has(client.Script):
		return "lua"
	case c.Flags.Has(client.UnixSocket):
		return "unix:" + m.cfg.UnixSocket
	default:
		return c.Addr()
	}
}

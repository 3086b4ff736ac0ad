// Package slowlog is chapter 23: a record of the latest commands that ran for at
// least slowlog-log-slower-than microseconds.
//
// In the book, call hands every command to slowlogPushEntryIfNeeded. Here the
// executor makes the comparison, so a quick command never gets this far. The
// entries are in a slice on the Go heap, and name the client as 7.0's do.
package slowlog

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// An entry keeps no more of a request than this.
const (
	maxArgs   = 32
	maxArgLen = 128
)

// An entry is the book's slowlogEntry.
type entry struct {
	id         int
	time       int64 // in Unix seconds
	duration   time.Duration
	args       []string
	addr, name string // of the client
}

// A Log is the slow log of one server.
type Log struct {
	cfg     *config.Config
	entries []entry // oldest first
	nextID  int
}

// New starts a log of the executor's commands.
func New(x *command.Executor, cfg *config.Config) *Log {
	l := &Log{cfg: cfg}
	configure := func() error {
		micros := min(time.Duration(cfg.SlowLogSlowerThanMicros), math.MaxInt64/time.Microsecond)
		x.Observe(l, micros*time.Microsecond)
		l.trim()
		return nil
	}
	cfg.OnChange(configure, "slowlog-log-slower-than", "slowlog-max-len")
	_ = configure()
	return l
}

// Called enters a command that was slow, unless it has blocked and so is not over.
func (l *Log) Called(c *command.Call, took time.Duration) {
	if !c.Client.Flags.Has(client.Blocked) {
		l.Answered(c, took)
	}
}

// Answered enters a command that was slow (slowlogPushEntryIfNeeded).
func (l *Log) Answered(c *command.Call, took time.Duration) {
	if c.Command.Flags.Has(command.SkipSlowlog) {
		return
	}
	l.entries = append(l.entries, entry{
		id: l.nextID, time: c.DB.Now() / 1000, duration: took, args: abridge(c.RedactedArgs()),
		addr: cmp.Or(c.Client.Addr(), "?:0"), name: c.Client.Name,
	})
	l.nextID++
	l.trim()
}

func (l *Log) trim() {
	excess := max(len(l.entries)-l.cfg.SlowLogMaxLen, 0)
	clear(l.entries[:excess])
	l.entries = l.entries[excess:]
}

// abridge copies as much of a request as an entry keeps.
func abridge(args [][]byte) []string {
	kept := make([]string, min(len(args), maxArgs))
	for i, arg := range args[:len(kept)] {
		if len(arg) > maxArgLen {
			kept[i] = fmt.Sprintf("%s... (%d more bytes)", arg[:maxArgLen], len(arg)-maxArgLen)
		} else {
			kept[i] = string(arg)
		}
	}
	if len(args) > maxArgs {
		kept[maxArgs-1] = fmt.Sprintf("... (%d more arguments)", len(args)-maxArgs+1)
	}
	return kept
}

// Register adds SLOWLOG to the table.
func (l *Log) Register(t *command.Table) {
	const flags = command.Admin | command.Loading | command.Stale
	t.Register(0, command.Command{Name: "slowlog", Arity: -2, Subcommands: []command.Command{
		{
			Name: "get", Run: l.get, Arity: -2, Flags: flags, Tips: "request_policy:all_nodes nondeterministic_output",
			Syntax:  "[<count>]",
			Summary: "List the newest entries (10; -1 for all), each as id, time, microseconds, arguments, client address and name.",
		},
		{
			Name: "len", Run: l.len, Arity: 2, Flags: flags,
			Tips: "request_policy:all_nodes response_policy:agg_sum nondeterministic_output", Summary: "Count the entries.",
		},
		{
			Name: "reset", Run: l.reset, Arity: 2, Flags: flags,
			Tips: "request_policy:all_nodes response_policy:all_succeeded", Summary: "Forget all entries.",
		},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}})
}

func (l *Log) get(c *command.Call) (err error) {
	const errCount = resp.Error("ERR count should be greater than or equal to -1")
	count := 10
	if len(c.Args) > 3 {
		return c.SubcommandError()
	}
	if len(c.Args) == 3 {
		if count, err = command.IntAtLeast(c.Args[2], -1, errCount); err != nil {
			return err
		}
	}
	if count == -1 || count > len(l.entries) {
		count = len(l.entries)
	}
	c.Reply.Array(count)
	for _, e := range slices.Backward(l.entries[len(l.entries)-count:]) {
		c.Reply.Array(6)
		c.Reply.Int(e.id)
		c.Reply.Int64(e.time)
		c.Reply.Int64(e.duration.Microseconds())
		c.Reply.Array(len(e.args))
		for _, arg := range e.args {
			c.Reply.BulkString(arg)
		}
		c.Reply.BulkString(e.addr)
		c.Reply.BulkString(e.name)
	}
	return nil
}

func (l *Log) len(c *command.Call) error { return c.Reply.Int(len(l.entries)) }

// reset lets the ids go on, so that a reader can tell which entries are new.
func (l *Log) reset(c *command.Call) error {
	l.entries = nil
	return c.Reply.OK()
}

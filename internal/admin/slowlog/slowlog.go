// Package slowlog is chapter 23: a record of the latest commands that ran for at
// least slowlog-log-slower-than microseconds.
//
// In the book, call passes every command to slowlogPushEntryIfNeeded. Here the executor
// compares the time first, so a quick command never gets this far. As in Redis 7.0, an
// entry also names the client.
package slowlog

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/rubricdb/rubric/adlist"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/zmalloc"
)

// An entry keeps no more of a request than this.
const (
	maxArgs   = 32  // SLOWLOG_ENTRY_MAX_ARGC
	maxArgLen = 128 // SLOWLOG_ENTRY_MAX_STRING
)

// A Log is the slow log of one server.
type Log struct {
	cfg  *config.Config // has slowlog_log_slower_than and slowlog_max_len
	heap *zmalloc.Heap

	// entries is the book's list slowlog, with the newest entry at the head. A node is a
	// slowlogEntry (id, time, duration, argv), stored as its part of the reply to SLOWLOG GET.
	entries adlist.List
	nextID  int64 // slowlog_entry_id
	scratch []byte
}

// New starts a log of the executor's commands (slowlogInit).
func New(x *command.Executor, cfg *config.Config, h *zmalloc.Heap) *Log {
	l := &Log{cfg: cfg, heap: h}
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

// Close frees the entries.
func (l *Log) Close() { l.entries.Free(l.heap) }

// Called logs a command that was slow. One that has blocked is logged when it is answered.
func (l *Log) Called(c *command.Call, took time.Duration) {
	if !c.Client.Flags.Has(client.Blocked) {
		l.Answered(c, took)
	}
}

// Answered logs a command that was slow (slowlogPushEntryIfNeeded).
func (l *Log) Answered(c *command.Call, took time.Duration) {
	if c.Command.Flags.Has(command.SkipSlowlog) {
		return
	}
	entry := l.appendEntry(l.scratch, c, took)
	l.entries.PushHead(l.heap, entry)
	l.scratch = resp.Reusable(entry)
	l.nextID++
	l.trim()
}

// appendEntry is the book's slowlogCreateEntry.
func (l *Log) appendEntry(entry []byte, c *command.Call, took time.Duration) []byte {
	entry = resp.AppendHeader(entry, '*', 6)
	entry = resp.AppendHeader(entry, ':', l.nextID)
	entry = resp.AppendHeader(entry, ':', c.DB.Now()/1000)
	entry = resp.AppendHeader(entry, ':', took.Microseconds())
	entry = appendAbridged(entry, c.RedactedArgs())
	entry = resp.AppendBulk(entry, cmp.Or(c.Client.Addr(), "?:0"))
	return resp.AppendBulk(entry, c.Client.Name)
}

// appendAbridged appends as much of a request as an entry keeps.
func appendAbridged(entry []byte, args [][]byte) []byte {
	kept := min(len(args), maxArgs)
	entry = resp.AppendHeader(entry, '*', int64(kept))
	for i, arg := range args[:kept] {
		switch {
		case i == kept-1 && len(args) > kept:
			arg = fmt.Appendf(nil, "... (%d more arguments)", len(args)-i)
		case len(arg) > maxArgLen:
			arg = fmt.Appendf(nil, "%s... (%d more bytes)", arg[:maxArgLen], len(arg)-maxArgLen)
		}
		entry = resp.AppendBulk(entry, arg)
	}
	return entry
}

// trim frees the oldest entries until the log is within slowlog-max-len.
func (l *Log) trim() {
	for l.entries.Len() > l.cfg.SlowLogMaxLen {
		l.entries.Delete(l.heap, l.entries.Tail())
	}
}

// Register adds SLOWLOG to the table. Its subcommands are the book's slowlogCommand.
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
	if count == -1 || count > l.entries.Len() {
		count = l.entries.Len()
	}
	c.Reply.Array(count)
	for entry := l.entries.Head(); count > 0; entry, count = entry.Next(), count-1 {
		c.Reply.Raw(entry.Value())
	}
	return nil
}

func (l *Log) len(c *command.Call) error { return c.Reply.Int(l.entries.Len()) }

// reset is the book's slowlogReset. The ids do not start again, so that a reader can
// tell which entries are new.
func (l *Log) reset(c *command.Call) error {
	l.entries.Free(l.heap)
	return c.Reply.OK()
}

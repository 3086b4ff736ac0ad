// Package slowlog is chapter 23: a record of the latest commands that ran for at
// least slowlog-log-slower-than microseconds.
//
// In the book, call passes every command to slowlogPushEntryIfNeeded. Here the executor
// compares the time first, so a quick command never gets this far. As in Redis 7.0, an
// entry also names the client. The logs of large requests and replies are in commandlog.go.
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

const errCount = resp.Error("ERR count should be greater than or equal to -1")

// A Log is the slow log of one server, with the logs of large requests and replies.
type Log struct {
	cfg  *config.Config // has slowlog_log_slower_than and slowlog_max_len
	heap *zmalloc.Heap

	slow, requests, replies entries
	scratch                 []byte
}

// entries is the book's list slowlog, with the newest entry at the head. A node is a
// slowlogEntry (id, time, duration, argv), stored as its part of the reply to SLOWLOG GET.
type entries struct {
	adlist.List
	nextID int64 // slowlog_entry_id
	maxLen int
}

// New starts a log of the executor's commands (slowlogInit).
func New(x *command.Executor, cfg *config.Config, h *zmalloc.Heap) *Log {
	l := &Log{cfg: cfg, heap: h}
	configure := func() error {
		micros := min(time.Duration(cfg.SlowLogSlowerThanMicros), math.MaxInt64/time.Microsecond)
		x.Observe(l, micros*time.Microsecond)
		x.ObserveLarge(l.measure, l.smallestLarge())
		l.slow.trim(h, cfg.SlowLogMaxLen)
		l.requests.trim(h, cfg.CommandLog.Requests.MaxLen)
		l.replies.trim(h, cfg.CommandLog.Replies.MaxLen)
		return nil
	}
	cfg.OnChange(configure, "slowlog-log-slower-than", "slowlog-max-len",
		"commandlog-request-larger-than", "commandlog-large-request-max-len",
		"commandlog-reply-larger-than", "commandlog-large-reply-max-len")
	_ = configure()
	return l
}

// Close frees the entries.
func (l *Log) Close() {
	l.slow.Free(l.heap)
	l.requests.Free(l.heap)
	l.replies.Free(l.heap)
}

// Called logs a command that was slow. One that has blocked is logged when it is answered.
func (l *Log) Called(c *command.Call, took time.Duration) {
	if !c.Client.Flags.Has(client.Blocked) {
		l.Answered(c, took)
	}
}

// Answered logs a command that was slow (slowlogPushEntryIfNeeded).
func (l *Log) Answered(c *command.Call, took time.Duration) {
	if !c.Command.Flags.Has(command.SkipSlowlog) {
		c.Command.Stats.Slow.Add(took)
		l.push(&l.slow, c, took.Microseconds())
	}
}

// push adds an entry to a log (slowlogCreateEntry). The amount is microseconds or bytes.
func (l *Log) push(log *entries, c *command.Call, amount int64) {
	entry := resp.AppendHeader(l.scratch, '*', 6)
	entry = resp.AppendHeader(entry, ':', log.nextID)
	entry = resp.AppendHeader(entry, ':', c.DB.Now()/1000)
	entry = resp.AppendHeader(entry, ':', amount)
	entry = l.appendAbridged(entry, c.RedactedArgs())
	entry = resp.AppendBulk(entry, cmp.Or(c.Client.Addr(), c.Config().Dialect.FakeClientAddr))
	entry = resp.AppendBulk(entry, c.Client.Name[:min(len(c.Client.Name), maxNameLen)])
	log.PushHead(l.heap, entry)
	l.scratch = resp.Reusable(entry)
	log.nextID++
	log.trim(l.heap, log.maxLen)
}

const (
	// maxEntrySize is the most bytes of arguments that an entry keeps, whatever the settings say.
	maxEntrySize = 64 << 20
	// maxNameLen is the most that it keeps of the client's name.
	maxNameLen = 1024
)

// appendAbridged appends as much of a request as an entry keeps.
func (l *Log) appendAbridged(entry []byte, args [][]byte) []byte {
	kept := min(len(args), l.cfg.CommandLog.MaxArgs)
	maxArgLen := min(l.cfg.CommandLog.MaxArgLen, maxEntrySize/kept)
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

// trim frees the oldest entries until the log is within a length, which holds from then on.
func (log *entries) trim(h *zmalloc.Heap, maxLen int) {
	log.maxLen = maxLen
	for log.Len() > maxLen {
		log.Delete(h, log.Tail())
	}
}

// SLOWLOG and COMMANDLOG have the same flags and tips.
const (
	flags     = command.Admin | command.Loading | command.Stale
	getTips   = "request_policy:all_nodes nondeterministic_output"
	lenTips   = "request_policy:all_nodes response_policy:agg_sum nondeterministic_output"
	resetTips = "request_policy:all_nodes response_policy:all_succeeded"
)

// Register adds SLOWLOG and COMMANDLOG to the table. The subcommands of the first are the
// book's slowlogCommand.
func (l *Log) Register(t *command.Table) {
	count := func(c *command.Call) error { return l.count(c, &l.slow) }
	reset := func(c *command.Call) error { return l.reset(c, &l.slow) }
	t.Register(0, l.commandLogRow(), command.Command{Name: "slowlog", Arity: -2, Subcommands: []command.Command{
		{
			Name: "get", Run: l.get, Arity: -2, Flags: flags, Tips: getTips, Syntax: "[<count>]",
			Summary: "List the newest entries (10; -1 for all), each as id, time, microseconds, arguments, client address and name.",
		},
		{Name: "len", Run: count, Arity: 2, Flags: flags, Tips: lenTips, Summary: "Count the entries."},
		{Name: "reset", Run: reset, Arity: 2, Flags: flags, Tips: resetTips, Summary: "Forget all entries."},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}})
}

func (l *Log) get(c *command.Call) (err error) {
	count := 10
	if len(c.Args) > 3 {
		return c.SubcommandError()
	}
	if len(c.Args) == 3 {
		if count, err = command.IntAtLeast(c.Args[2], -1, errCount); err != nil {
			return err
		}
	}
	return l.slow.reply(c, count)
}

// reply lists the newest entries, or all of them if count is -1.
func (log *entries) reply(c *command.Call, count int) error {
	if count == -1 || count > log.Len() {
		count = log.Len()
	}
	c.Reply.Array(count)
	for entry := log.Head(); count > 0; entry, count = entry.Next(), count-1 {
		c.Reply.Raw(entry.Value())
	}
	return nil
}

func (l *Log) count(c *command.Call, log *entries) error { return c.Reply.Int(log.Len()) }

// reset is the book's slowlogReset. The ids do not start again, so that a reader can
// tell which entries are new.
func (l *Log) reset(c *command.Call, log *entries) error {
	log.Free(l.heap)
	return c.Reply.OK()
}

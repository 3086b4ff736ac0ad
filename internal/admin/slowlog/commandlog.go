package slowlog

import (
	"math"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Valkey's COMMANDLOG is three logs of one kind: the slow log, and those of large requests
// and of large replies. In the last two, an entry has a size in place of the duration.

const errLogType = resp.Error("ERR type should be one of the following: slow, large-request, large-reply")

// smallestLarge returns the lower of the two thresholds that are in force.
func (l *Log) smallestLarge() int {
	size := math.MaxInt
	for _, limits := range l.cfg.CommandLog.Both() {
		if limits.LargerThan >= 0 && limits.MaxLen > 0 {
			size = min(size, limits.LargerThan)
		}
	}
	return size
}

// measure logs a call if its request or its reply is large. A script's commands are not
// logged, because their bytes do not cross the network.
func (l *Log) measure(c *command.Call) {
	if c.Client.Flags.Has(client.Blocked|client.Script) || c.Command.Flags.Has(command.SkipSlowlog) {
		return
	}
	if size := c.RequestSize(); l.cfg.CommandLog.Requests.Covers(size) {
		l.push(&l.requests, c, int64(size))
	}
	if size := c.ReplySize(); l.cfg.CommandLog.Replies.Covers(size) {
		l.push(&l.replies, c, int64(size))
	}
}

func (l *Log) commandLogGet(c *command.Call) error {
	count, err := command.IntAtLeast(c.Args[2], -1, errCount)
	if err != nil {
		return err
	}
	return l.ofType(func(c *command.Call, log *entries) error { return log.reply(c, count) })(c)
}

// ofType returns a command that runs on the log which its last argument names.
func (l *Log) ofType(run func(*command.Call, *entries) error) func(*command.Call) error {
	return func(c *command.Call) error {
		switch name := c.Args[len(c.Args)-1]; {
		case command.Is(name, "slow"):
			return run(c, &l.slow)
		case command.Is(name, "large-request"):
			return run(c, &l.requests)
		case command.Is(name, "large-reply"):
			return run(c, &l.replies)
		default:
			return errLogType
		}
	}
}

func (l *Log) commandLogRow() command.Command {
	const types = "(SLOW|LARGE-REQUEST|LARGE-REPLY)"
	return command.Command{Name: "commandlog", Arity: -2, Subcommands: []command.Command{
		{
			Name: "get", Run: l.commandLogGet, Arity: 4, Flags: flags, Tips: getTips, Syntax: "<count> " + types,
			Summary: "List a log's newest entries (-1 for all), each as id, time, microseconds or bytes, arguments, client address and name.",
		},
		{Name: "len", Run: l.ofType(l.count), Arity: 3, Flags: flags, Tips: lenTips, Syntax: types, Summary: "Count a log's entries."},
		{Name: "reset", Run: l.ofType(l.reset), Arity: 3, Flags: flags, Tips: resetTips, Syntax: types, Summary: "Forget a log's entries."},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}}
}

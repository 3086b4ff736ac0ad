// Package debug is the DEBUG command, which tests and operators use to look
// inside the server and to make things happen. It is refused unless
// enable-debug-command allows it.
package debug

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

// Command is DEBUG. Other packages add their subcommands with command.Table.AddDebug.
type Command struct {
	log        *logging.Log
	table      *command.Table
	cronPaused bool
}

// Register adds DEBUG to the table.
func Register(t *command.Table, log *logging.Log) *Command {
	d := &Command{log: log, table: t}
	t.AddDebug(slices.Concat(
		keySubcommands(), digestSubcommands(), tableSubcommands(), replySubcommands(), d.serverSubcommands(),
	)...)
	t.Register(0, command.Command{
		Name: "debug", Run: d.run, Arity: -2,
		Flags: command.Admin | command.NoScript | command.Loading | command.Stale | command.Protected,
	})
	return d
}

func (d *Command) run(c *command.Call) error {
	if len(c.Args) == 2 && command.Is(c.Args[1], "help") {
		return d.help(c)
	}
	for _, sub := range d.table.DebugSubcommands() {
		if command.Is(c.Args[1], sub.Name) && command.ArityAccepts(sub.Arity, len(c.Args)) {
			return sub.Run(c)
		}
	}
	return c.SubcommandError()
}

func (d *Command) help(c *command.Call) error {
	var topics []command.HelpTopic
	for _, sub := range d.table.DebugSubcommands() {
		topics = append(topics, command.HelpTopic{Name: sub.Name, Syntax: sub.Syntax, Summary: sub.Summary})
	}
	return c.ReplyHelp(c.Command.Name, topics)
}

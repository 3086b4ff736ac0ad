// Package debug is the DEBUG command, which tests and operators use to look
// inside the server and to make things happen. It is refused unless
// enable-debug-command allows it.
package debug

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

// A Subcommand is one thing that DEBUG does. To the command table they are all
// one command, as in Redis.
type Subcommand struct {
	Name string
	Run  func(*command.Call) error
	// Arity counts DEBUG and the name too. -n means at least n.
	Arity           int
	Syntax, Summary string
}

// Command is DEBUG. Each feature adds the subcommands that are about it.
type Command struct {
	log         *logging.Log
	subcommands []Subcommand
	cronPaused  bool
}

// Register adds DEBUG to the table.
func Register(t *command.Table, log *logging.Log) *Command {
	d := &Command{log: log}
	d.subcommands = slices.Concat(
		keySubcommands(), digestSubcommands(), tableSubcommands(), replySubcommands(), d.serverSubcommands(),
	)
	t.Register(0, command.Command{
		Name: "debug", Run: d.run, Arity: -2,
		Flags: command.Admin | command.NoScript | command.Loading | command.Stale | command.Protected,
	})
	return d
}

// Add adds subcommands.
func (d *Command) Add(subcommands ...Subcommand) {
	d.subcommands = append(d.subcommands, subcommands...)
}

func (d *Command) run(c *command.Call) error {
	if len(c.Args) == 2 && command.Is(c.Args[1], "help") {
		return d.help(c)
	}
	for _, sub := range d.subcommands {
		if command.Is(c.Args[1], sub.Name) && command.ArityAccepts(sub.Arity, len(c.Args)) {
			return sub.Run(c)
		}
	}
	return c.SubcommandError()
}

func (d *Command) help(c *command.Call) error {
	var topics []command.HelpTopic
	for _, sub := range d.subcommands {
		topics = append(topics, command.HelpTopic{Name: sub.Name, Syntax: sub.Syntax, Summary: sub.Summary})
	}
	return c.ReplyHelp(c.Command.Name, topics)
}

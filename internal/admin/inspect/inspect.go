// Package inspect is the INSPECT command, which shows a reader of the book the
// structures of a running server. Redis has no such command.
//
// Each package describes its own state in a type of package view. This package parses
// the request, and replies that view as text or JSON. Only TRACE changes anything.
package inspect

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/view"
)

// Parts are what INSPECT looks at by itself.
type Parts struct {
	Loop     *ae.Loop
	Executor *command.Executor
	Keys     *keyspace.Keyspace
	Clients  *client.List
}

// A Topic is a subcommand by which a feature shows its own state.
type Topic struct {
	Name, Summary string
	View          func() view.View
}

const (
	flags  = command.Admin | command.NoScript | command.Loading | command.Stale
	paging = "[FROM <index>] [COUNT <count>] [JSON]"

	defaultCount = 32
	maxCount     = 1000
)

// Register adds INSPECT to the table.
func Register(t *command.Table, p Parts, topics ...Topic) {
	subcommands := []command.Command{
		{
			Name: "key", Run: inspectKey, Arity: -3, Flags: flags, Keys: command.Key(2, command.RO|command.Access),
			Syntax:  "<key> [MEMBER <member> | RANK <rank>] " + paging,
			Summary: "Show an object and its structure, and in a skiplist the way to a member or rank.",
		},
		{Name: "db", Run: inspectDB, Arity: -2, Flags: flags, Syntax: paging, Summary: "Show the two dicts of the selected database."},
		{Name: "loop", Run: p.inspectLoop, Arity: -2, Flags: flags, Syntax: paging, Summary: "Show the file events and the time events."},
		{
			Name: "client", Run: p.inspectClient, Arity: -2, Flags: flags,
			Syntax: "[ID <id>] " + paging, Summary: "Show the buffers of a client, by default this one.",
		},
		Topic{Name: "heap", Summary: "Show the allocator's size classes.", View: p.viewHeap}.row(),
	}
	for _, topic := range topics {
		subcommands = append(subcommands, topic.row())
	}
	subcommands = append(subcommands,
		command.Command{
			// The slow log gets the traced command instead, with its passwords hidden.
			Name: "trace", Run: p.inspectTrace, Arity: -3, Flags: flags | command.NoMulti | command.SkipSlowlog,
			Syntax: "[JSON] <command> [<arg> ...]", Summary: "Run a command, and list the steps that it took.",
		},
		command.Command{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	)
	t.Register(0, command.Command{Name: "inspect", Arity: -2, Subcommands: subcommands})
}

func (t Topic) row() command.Command {
	run := func(c *command.Call) error {
		opts, err := parseOptions(c.Args[2:])
		if err != nil {
			return err
		}
		v := t.View()
		withholdData(c, v)
		return reply(c, v, opts.json)
	}
	return command.Command{Name: t.Name, Run: run, Arity: -2, Flags: flags, Syntax: "[JSON]", Summary: t.Summary}
}

// options are those of all subcommands. A number that was not given is -1.
type options struct {
	json                  bool
	from, count, rank, id int
	member                []byte
	hasMember             bool
}

// parseOptions accepts JSON, and the named options, each of which takes a value.
func parseOptions(args [][]byte, names ...string) (opts options, err error) {
	opts = options{from: -1, count: defaultCount, rank: -1, id: -1}
	for ; len(args) > 0 && err == nil; args = args[1:] {
		if command.Is(args[0], "json") {
			opts.json = true
			continue
		}
		i := slices.IndexFunc(names, func(name string) bool { return command.Is(args[0], name) })
		args = args[1:]
		if i < 0 || len(args) == 0 {
			return opts, command.ErrSyntax
		}
		switch names[i] {
		case "from":
			opts.from, err = command.IntBetween(args[0], 0, math.MaxInt)
		case "count":
			opts.count, err = command.IntBetween(args[0], 1, maxCount)
		case "rank":
			opts.rank, err = command.IntBetween(args[0], 0, math.MaxInt)
		case "id":
			opts.id, err = command.IntBetween(args[0], 0, math.MaxInt)
		case "member":
			opts.member, opts.hasMember = args[0], true
		}
	}
	return opts, err
}

func (o options) page() view.Page { return view.Page{From: max(o.from, 0), Count: o.count} }

// reply gives text as status lines, which redis-cli prints without quotes.
func reply(c *command.Call, v view.View, asJSON bool) error {
	if asJSON {
		document, err := json.Marshal(v)
		if err != nil {
			return err
		}
		return c.Reply.Bulk(document)
	}
	lines := view.Lines(v)
	c.Reply.Array(len(lines))
	for _, line := range lines {
		c.Reply.Status(line)
	}
	return nil
}

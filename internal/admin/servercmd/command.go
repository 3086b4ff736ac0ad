package servercmd

import (
	"slices"

	"github.com/rubricdb/rubric/internal/admin/commanddocs"
	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A catalog answers COMMAND from the same table that runs the commands.
type catalog struct{ table *command.Table }

// RegisterCommand adds COMMAND to the table that it describes.
func RegisterCommand(t *command.Table) {
	const (
		anyTime   = command.Loading | command.Stale
		unordered = "nondeterministic_output_order"
	)
	cat := catalog{t}
	t.Register(command.CatConnection, command.Command{
		Name: "command", Run: cat.describeAll, Arity: -1, Flags: anyTime, Tips: unordered,
		Subcommands: []command.Command{
			{Name: "count", Run: cat.count, Arity: 2, Flags: anyTime, Summary: "Count the commands."},
			{
				Name: "list", Run: cat.list, Arity: -2, Flags: anyTime, Tips: unordered,
				Syntax:  "[FILTERBY (MODULE <name> | ACLCAT <category> | PATTERN <glob>)]",
				Summary: "Name the commands and their subcommands.",
			},
			{
				Name: "info", Run: cat.info, Arity: -2, Flags: anyTime, Tips: unordered,
				Syntax: "[<name> ...]", Summary: "Describe these commands. With no name, or as COMMAND alone, describe all.",
			},
			{
				Name: "docs", Run: cat.docs, Arity: -2, Flags: anyTime, Tips: unordered,
				Syntax: "[<name> ...]", Summary: "Give the summary and the syntax of these commands, or of all.",
			},
			{
				Name: "getkeys", Run: cat.getKeys, Arity: -4, Flags: anyTime,
				Syntax: "<command> <arg> [<arg> ...]", Summary: "Pick out the keys of a request.",
			},
			{
				Name: "getkeysandflags", Run: cat.getKeysAndFlags, Arity: -4, Flags: anyTime,
				Syntax: "<command> <arg> [<arg> ...]", Summary: "Pick out the keys of a request, and say what it does to each.",
			},
			{Name: "help", Run: command.Help, Arity: 2, Flags: anyTime},
		},
	})
}

func (cat catalog) count(c *command.Call) error { return c.Reply.Int(len(cat.table.Commands())) }

func (cat catalog) describeAll(c *command.Call) error {
	all := cat.table.Commands()
	c.Reply.Array(len(all))
	for _, cmd := range all {
		describeCommand(c.Reply, cmd)
	}
	return nil
}

// info is COMMAND INFO [name ...].
func (cat catalog) info(c *command.Call) error {
	names := c.Args[2:]
	if len(names) == 0 {
		return cat.describeAll(c)
	}
	c.Reply.Array(len(names))
	for _, name := range names {
		if cmd := cat.table.Find(string(name)); cmd != nil {
			describeCommand(c.Reply, cmd)
		} else {
			c.Reply.Null()
		}
	}
	return nil
}

// docs is COMMAND DOCS [name ...]. It skips names that are unknown.
func (cat catalog) docs(c *command.Call) error {
	if len(c.Args) == 2 {
		return commanddocs.Reply(c.Reply, cat.table.Commands())
	}
	var found []*command.Command
	for _, name := range c.Args[2:] {
		if cmd := cat.table.Find(string(name)); cmd != nil {
			found = append(found, cmd)
		}
	}
	return commanddocs.Reply(c.Reply, found)
}

// list is COMMAND LIST [FILTERBY kind value].
func (cat catalog) list(c *command.Call) error {
	wanted, err := parseCommandFilter(c.Args[2:])
	if err != nil {
		return err
	}
	length, n := c.Reply.Defer(), 0
	offer := func(cmd *command.Command) {
		if wanted(cmd) {
			c.Reply.BulkString(cmd.Name)
			n++
		}
	}
	for _, cmd := range cat.table.Commands() {
		offer(cmd)
		for i := range cmd.Subcommands {
			offer(&cmd.Subcommands[i])
		}
	}
	return c.Reply.SetArray(length, n)
}

func parseCommandFilter(args [][]byte) (func(*command.Command) bool, error) {
	if len(args) == 0 {
		return func(*command.Command) bool { return true }, nil
	}
	if len(args) != 3 || !command.Is(args[0], "filterby") {
		return nil, command.ErrSyntax
	}
	switch kind, value := args[1], args[2]; {
	case command.Is(kind, "module"):
		return func(*command.Command) bool { return false }, nil // there are no modules
	case command.Is(kind, "aclcat"):
		return func(cmd *command.Command) bool {
			return slices.ContainsFunc(cmd.Categories.Names(), func(name string) bool { return command.Is(value, name) })
		}, nil
	case command.Is(kind, "pattern"):
		return func(cmd *command.Command) bool { return glob.MatchFold(value, []byte(cmd.Name)) }, nil
	default:
		return nil, command.ErrSyntax
	}
}

func (cat catalog) getKeys(c *command.Call) error         { return cat.replyKeys(c, false) }
func (cat catalog) getKeysAndFlags(c *command.Call) error { return cat.replyKeys(c, true) }

func (cat catalog) replyKeys(c *command.Call, withFlags bool) error {
	request := c.Args[2:]
	keys, err := cat.keysOf(request)
	if err != nil {
		return err
	}
	c.Reply.Array(len(keys))
	for _, key := range keys {
		if !withFlags {
			c.Reply.Bulk(request[key.Index])
			continue
		}
		c.Reply.Array(2)
		c.Reply.Bulk(request[key.Index])
		replyFlags(c.Reply, "", key.Flags.Names())
	}
	return nil
}

func (cat catalog) keysOf(request [][]byte) ([]command.KeyRef, error) {
	cmd := cat.table.Lookup(request)
	switch {
	case cmd == nil:
		return nil, resp.Error("ERR Invalid command specified")
	case !slices.ContainsFunc(cmd.Keys, func(s command.KeySpec) bool { return s.Flags&command.NotKey == 0 }):
		return nil, resp.Error("ERR The command has no key arguments")
	case !cmd.Accepts(len(request)):
		return nil, resp.Error("ERR Invalid number of arguments specified for command")
	}
	keys, ok := cmd.AppendKeys(nil, request)
	switch {
	case ok && len(keys) > 0 && !countsNoKeys(cmd, request):
		return keys, nil
	case cmd.Flags.Has(command.NoMandatoryKeys):
		return nil, nil
	default:
		return nil, resp.Error("ERR Invalid arguments specified for command")
	}
}

// countsNoKeys reports whether a request gives 0 as its number of keys, as in
// ZUNIONSTORE destination 0. Such a request is invalid, although it has one key.
func countsNoKeys(cmd *command.Command, request [][]byte) bool {
	return slices.ContainsFunc(cmd.Keys, func(s command.KeySpec) bool {
		return s.Counted && s.Index < len(request) && string(request[s.Index]) == "0"
	})
}

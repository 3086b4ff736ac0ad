package commanddocs

import (
	"cmp"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// Reply answers COMMAND DOCS for these commands.
func Reply(r *client.Reply, commands []*command.Command) error {
	writer{r, read()}.commands(commands)
	return nil
}

type writer struct {
	*client.Reply
	entries map[string]*entry
}

func (w writer) commands(commands []*command.Command) {
	w.Map(len(commands))
	for _, cmd := range commands {
		w.BulkString(cmd.Name)
		w.command(cmd)
	}
}

func (w writer) command(cmd *command.Command) {
	e := cmp.Or(w.entries[cmd.Name], &entry{group: "server"})
	f := w.beginFields()
	defer f.end()
	f.text("summary", summaryOf(cmd, e))
	f.text("since", e.since)
	f.text("group", e.group)
	f.flags("doc_flags", flag(e.deprecated != "", "deprecated"), flag(e.system, "syscmd"))
	f.text("deprecated_since", e.deprecated)
	w.arguments(f, parseSyntax(e.syntax))
	if len(cmd.Subcommands) > 0 {
		var subcommands []*command.Command
		for i := range cmd.Subcommands {
			subcommands = append(subcommands, &cmd.Subcommands[i])
		}
		f.name("subcommands")
		w.commands(subcommands)
	}
}

func summaryOf(cmd *command.Command, e *entry) string {
	if cmd.Parent() != nil && cmd.ShortName() == "help" {
		return "List the subcommands."
	}
	return cmp.Or(e.summary, cmd.Summary)
}

func (w writer) arguments(f *fields, arguments []argument) {
	if len(arguments) == 0 {
		return
	}
	f.name("arguments")
	w.Array(len(arguments))
	for _, a := range arguments {
		w.argument(a)
	}
}

func (w writer) argument(a argument) {
	f := w.beginFields()
	defer f.end()
	f.text("name", a.name)
	f.text("type", a.kind)
	if a.keySpec != noKeySpec {
		f.name("key_spec_index")
		w.Int(a.keySpec)
	}
	if a.token != "" || a.kind == pureToken { // MIGRATE has an empty token
		f.name("token")
		w.BulkString(a.token)
	}
	f.flags("flags", flag(a.optional, "optional"), flag(a.multiple, "multiple"), flag(a.multipleToken, "multiple_token"))
	w.arguments(f, a.parts)
}

// fields writes a map into a reply, and leaves out the entries that are empty.
type fields struct {
	*client.Reply
	length client.Deferred
	count  int
}

func (w writer) beginFields() *fields { return &fields{Reply: w.Reply, length: w.Defer()} }

func (f *fields) end() { f.SetMap(f.length, f.count) }

func (f *fields) name(name string) {
	f.BulkString(name)
	f.count++
}

func (f *fields) text(name, text string) {
	if text != "" {
		f.name(name)
		f.BulkString(text)
	}
}

func (f *fields) flags(name string, flags ...string) {
	flags = slices.DeleteFunc(flags, func(flag string) bool { return flag == "" })
	if len(flags) > 0 {
		f.name(name)
		f.Set(len(flags))
		for _, flag := range flags {
			f.Status(flag)
		}
	}
}

func flag(set bool, name string) string {
	if set {
		return name
	}
	return ""
}

package servercmd

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// moduleCommand is there for the tools that ask which modules a server has.
func moduleCommand() command.Command {
	const (
		admin   = command.Admin | command.NoScript
		changes = admin | command.NoAsyncLoading
		refused = "Fail: a module is C code for the inside of Redis."
	)
	return command.Command{Name: "module", Arity: -2, Subcommands: []command.Command{
		{
			Name: "list", Run: moduleList, Arity: 2, Flags: admin, Tips: "nondeterministic_output_order",
			Summary: "List the modules, of which there are none.",
		},
		{Name: "load", Run: moduleLoad, Arity: -3, Flags: changes, Syntax: "<path> [<arg> ...]", Summary: refused},
		{
			Name: "loadex", Run: moduleLoad, Arity: -3, Flags: changes,
			Syntax: "<path> [CONFIG <name> <value> ...] [ARGS <arg> ...]", Summary: refused,
		},
		{Name: "unload", Run: moduleUnload, Arity: 3, Flags: changes, Syntax: "<name>", Summary: "Fail: there is no such module."},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}}
}

func moduleList(c *command.Call) error { return c.Reply.Array(0) }

func moduleLoad(*command.Call) error {
	return resp.Error("ERR Error loading the extension: Rubric cannot load Redis modules")
}

func moduleUnload(*command.Call) error {
	return resp.Error("ERR Error unloading module: no such module with that name")
}

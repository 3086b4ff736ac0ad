package function

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/script"
	"github.com/rubricdb/rubric/rdb"
)

func (f *Functions) functionCommand() command.Command {
	const (
		plain      = command.NoScript
		changes    = plain | command.Write
		grows      = changes | command.DenyOOM
		everyShard = "request_policy:all_shards response_policy:all_succeeded"
	)
	return command.Command{Name: "function", Arity: -2, Subcommands: []command.Command{
		{
			Name: "load", Run: f.functionLoad, Arity: -3, Flags: grows, Tips: everyShard,
			Syntax: "[REPLACE] <code>", Summary: "Run the code of a library, and keep the functions that it registers.",
		},
		{
			Name: "delete", Run: f.functionDelete, Arity: 3, Flags: changes, Tips: everyShard,
			Syntax: "<library>", Summary: "Remove a library with its functions.",
		},
		{
			Name: "flush", Run: f.functionFlush, Arity: -2, Flags: changes, Tips: everyShard,
			Syntax: "[ASYNC|SYNC]", Summary: "Remove all libraries. The two options do the same.",
		},
		{
			Name: "list", Run: f.functionList, Arity: -2, Flags: plain, Tips: "nondeterministic_output_order",
			Syntax: "[LIBRARYNAME <pattern>] [WITHCODE]", Summary: "Describe the libraries and their functions.",
		},
		{
			Name: "dump", Run: f.functionDump, Arity: 2, Flags: plain,
			Summary: "Return all libraries as one payload.",
		},
		{
			Name: "restore", Run: f.functionRestore, Arity: -3, Flags: grows, Tips: everyShard,
			Syntax: "<payload> [APPEND|REPLACE|FLUSH]", Summary: "Add the libraries of a payload: beside, over or instead of the present ones.",
		},
		{
			Name: "stats", Run: f.functionStats, Arity: 2, Flags: plain | command.AllowBusy,
			Tips:    "nondeterministic_output request_policy:all_shards response_policy:special",
			Summary: "Show the function that is running, and count the libraries and functions.",
		},
		{
			Name: "kill", Run: f.scripting.KillFunction, Arity: 2, Flags: plain | command.AllowBusy,
			Tips:    "request_policy:all_shards response_policy:one_succeeded",
			Summary: "End the busy function, unless it has written.",
		},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}}
}

// changed counts a change towards the save points, and propagates the command.
func changed(c *command.Call) {
	c.Keyspace().CountChange()
	c.PropagateAs("FUNCTION", c.Args[1:]...) // by that name, whatever rename-command says
}

func timeoutFor(c *command.Call) time.Duration {
	if c.Client.Flags.Has(client.Trusted) {
		return script.RebuildTimeout
	}
	return loadTimeout
}

func (f *Functions) functionLoad(c *command.Call) error {
	options, source := c.Args[2:len(c.Args)-1], c.Args[len(c.Args)-1]
	for _, option := range options {
		if !command.Is(option, "replace") {
			return resp.Errorf("ERR Unknown option given: %s", quote(option))
		}
	}
	name, err := f.load(source, len(options) > 0, timeoutFor(c))
	if err != nil {
		return err
	}
	changed(c)
	return c.Reply.BulkString(name)
}

func (f *Functions) functionDelete(c *command.Call) error {
	l := f.libraries.Find(c.Args[2])
	if l == nil {
		return resp.Error("ERR Library not found")
	}
	f.remove(l)
	changed(c)
	return c.Reply.OK()
}

func (f *Functions) functionFlush(c *command.Call) error {
	switch {
	case len(c.Args) > 3:
		return c.SubcommandError()
	case len(c.Args) == 3 && !command.Is(c.Args[2], "sync") && !command.Is(c.Args[2], "async"):
		return resp.Error("ERR FUNCTION FLUSH only supports SYNC|ASYNC option")
	}
	f.Flush()
	changed(c)
	return c.Reply.OK()
}

func (f *Functions) functionDump(c *command.Call) error {
	return c.Reply.Bulk(rdb.LibraryPayload(f.Sources(), c.Config().RDBCompression))
}

// functionRestore checks all libraries before it stores any, so that a bad one changes nothing.
func (f *Functions) functionRestore(c *command.Call) error {
	if len(c.Args) > 4 {
		return c.SubcommandError()
	}
	policy := []byte("append")
	if len(c.Args) == 4 {
		policy = c.Args[3]
	}
	flush, replace := command.Is(policy, "flush"), command.Is(policy, "replace")
	if !flush && !replace && !command.Is(policy, "append") {
		return resp.Error("ERR Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.")
	}
	incoming, err := f.checkPayload(c.Args[2], timeoutFor(c))
	if err != nil {
		return err
	}
	if flush {
		f.Flush()
	}
	for _, name := range slices.Sorted(maps.Keys(incoming)) {
		if f.has(name) && !replace {
			return resp.Errorf("ERR Library %s already exists", name)
		}
	}
	if err := f.join(incoming); err != nil {
		return err
	}
	changed(c)
	return c.Reply.OK()
}

// checkPayload returns the libraries of a payload by name. They do not conflict with
// each other.
func (f *Functions) checkPayload(payload []byte, timeout time.Duration) (map[string]candidate, error) {
	sources, err := rdb.ReadLibraryPayload(payload)
	switch {
	case errors.Is(err, rdb.ErrFooter):
		return nil, resp.Error("ERR DUMP payload version or checksum are wrong")
	case errors.Is(err, rdb.ErrNotLibrary):
		return nil, resp.Error("ERR given type is not a function")
	case err != nil:
		return nil, resp.Error("ERR Failed loading library payload")
	}
	libraries := map[string]candidate{}
	owners := map[string]string{} // the library of each function, by its name in lower case
	for _, source := range sources {
		l, err := f.check(source, func(name string) bool { return libraries[name].source != nil }, timeout)
		if err != nil {
			return nil, err
		}
		for _, declared := range l.functions {
			key := strings.ToLower(declared.Name)
			if owner, taken := owners[key]; taken && owner != l.name {
				return nil, errFunctionExists(declared.Name)
			}
			owners[key] = l.name
		}
		libraries[l.name] = l
	}
	return libraries, nil
}

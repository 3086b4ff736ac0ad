package function

import (
	"slices"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/feature/script"
)

func (f *Functions) functionList(c *command.Call) error {
	libraries, withCode, filtered := f.sorted(), false, false
	for args := c.Args[2:]; len(args) > 0; args = args[1:] {
		switch {
		case command.Is(args[0], "withcode") && !withCode:
			withCode = true
		case !command.Is(args[0], "libraryname") || filtered:
			return resp.Errorf("ERR Unknown argument %s", quote(args[0]))
		case len(args) == 1:
			return resp.Error("ERR library name argument was not given")
		default:
			args, filtered = args[1:], true
			libraries = slices.DeleteFunc(libraries, func(l *library) bool { return !glob.MatchFold(args[0], l.Key()) })
		}
	}
	c.Reply.Array(len(libraries))
	for _, l := range libraries {
		replyLibrary(c.Reply, l, withCode)
	}
	return nil
}

func replyLibrary(r *client.Reply, l *library, withCode bool) {
	if withCode {
		r.Map(4)
	} else {
		r.Map(3)
	}
	r.BulkString("library_name")
	r.Bulk(l.Key())
	r.BulkString("engine")
	r.BulkString(engine)
	r.BulkString("functions")
	functions := slices.Collect(functionsOf(l))
	r.Array(len(functions))
	for _, f := range functions {
		replyFunction(r, f)
	}
	if withCode {
		r.BulkString("library_code")
		r.Bulk(l.Data())
	}
}

func replyFunction(r *client.Reply, f *function) {
	r.Map(3)
	r.BulkString("name")
	r.Bulk(nameOf(f))
	r.BulkString("description")
	r.BulkOrNull(descriptionOf(f))
	r.BulkString("flags")
	flags := f.Value.flags.Names()
	r.Set(len(flags))
	for _, flag := range flags {
		r.Status(flag)
	}
}

func (f *Functions) functionStats(c *command.Call) error {
	running, err := f.scripting.RunningFunction()
	if err != nil {
		return err
	}
	r := c.Reply
	r.Map(2)
	r.BulkString("running_script")
	if running != nil {
		replyRunning(r, running)
	} else {
		r.Null()
	}
	r.BulkString("engines")
	r.Map(1)
	r.BulkString(engine)
	r.Map(2)
	r.BulkString("libraries_count")
	r.Int(f.libraries.Len())
	r.BulkString("functions_count")
	return r.Int(f.functions.Len())
}

func replyRunning(r *client.Reply, running *script.Running) {
	r.Map(3)
	r.BulkString("name")
	r.BulkString(running.Name)
	r.BulkString("command")
	r.Array(len(running.Request))
	for _, arg := range running.Request {
		r.Bulk(arg)
	}
	r.BulkString("duration_ms")
	r.Int64(running.Elapsed.Milliseconds())
}

package servercmd

import (
	"strings"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// describeCommand replies a row of the table as COMMAND INFO shows it.
func describeCommand(r *client.Reply, cmd *command.Command) {
	r.Array(10)
	r.BulkString(cmd.Name)
	r.Int(cmd.Arity)
	replyFlags(r, "", cmd.Flags.Names())
	span := cmd.Span()
	r.Int(span.First)
	r.Int(span.Last)
	r.Int(span.Step)
	replyFlags(r, "@", cmd.Categories.Names())

	tips := strings.Fields(cmd.Tips)
	r.Set(len(tips))
	for _, tip := range tips {
		r.BulkString(tip)
	}
	r.Set(len(cmd.Keys))
	for _, spec := range cmd.Keys {
		describeKeySpec(r, spec)
	}
	if len(cmd.Subcommands) == 0 {
		r.Set(0) // Redis 7.0 sends a set when there are no subcommands, and an array otherwise
		return
	}
	r.Array(len(cmd.Subcommands))
	for i := range cmd.Subcommands {
		describeCommand(r, &cmd.Subcommands[i])
	}
}

func replyFlags(r *client.Reply, prefix string, names []string) {
	r.Set(len(names))
	for _, name := range names {
		r.Status(prefix + name)
	}
}

// describeKeySpec tells a client how to find keys in two steps: where to begin, and which
// arguments to take from there.
func describeKeySpec(r *client.Reply, spec command.KeySpec) {
	r.Map(3)
	r.BulkString("flags")
	replyFlags(r, "", spec.Flags.Names())

	switch {
	case spec.Keyword != "":
		startKeyStep(r, "begin_search", "keyword", 2)
		r.BulkString("keyword")
		r.BulkString(spec.Keyword)
		replyIntField(r, "startfrom", spec.StartFrom)
	case spec.Index != 0:
		startKeyStep(r, "begin_search", "index", 1)
		replyIntField(r, "index", spec.Index)
	default:
		startKeyStep(r, "begin_search", "unknown", 0)
		startKeyStep(r, "find_keys", "unknown", 0)
		return
	}

	if spec.Counted {
		startKeyStep(r, "find_keys", "keynum", 3)
		replyIntField(r, "keynumidx", 0)
		replyIntField(r, "firstkey", 1)
		replyIntField(r, "keystep", spec.Step)
	} else {
		startKeyStep(r, "find_keys", "range", 3)
		replyIntField(r, "lastkey", spec.Last)
		replyIntField(r, "keystep", spec.Step)
		replyIntField(r, "limit", spec.Limit)
	}
}

// startKeyStep writes the start of a step. The caller then writes its fields.
func startKeyStep(r *client.Reply, step, kind string, fields int) {
	r.BulkString(step)
	r.Map(2)
	r.BulkString("type")
	r.BulkString(kind)
	r.BulkString("spec")
	r.Map(fields)
}

func replyIntField(r *client.Reply, name string, n int) {
	r.BulkString(name)
	r.Int(n)
}

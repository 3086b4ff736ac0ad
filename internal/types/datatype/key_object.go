package datatype

import (
	"time"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func objectCommand() command.Command {
	return command.Command{Name: "object", Arity: -2, Subcommands: []command.Command{
		objectSubcommand("encoding", objectEncoding, "Name the structure that holds the key's value."),
		objectSubcommand("freq", objectFreq, "Give the key's logarithmic counter of uses, under an LFU policy."),
		objectSubcommand("idletime", objectIdletime, "Give the seconds since the key was last used."),
		objectSubcommand("refcount", objectRefcount, "Give the number of keys that hold the value, which is always 1."),
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}}
}

// objectSubcommand returns the table row of an OBJECT subcommand. Such a command
// does not count as an access to the key.
func objectSubcommand(name string, answer func(*command.Call, *object.Object) error, summary string) command.Command {
	return command.Command{
		Name: name, Arity: 3, Flags: command.ReadOnly, Keys: command.Key(2, command.RO),
		Tips: "nondeterministic_output", Syntax: "<key>", Summary: summary,
		Run: func(c *command.Call) error {
			o := c.DB.Inspect(c.Args[2])
			if o == nil {
				return c.Reply.Null()
			}
			return answer(c, o)
		},
	}
}

func objectEncoding(c *command.Call, o *object.Object) error {
	return c.Reply.BulkString(o.Encoding().String())
}

// objectRefcount always replies 1. A small integer is stored inside its key's
// block, so no object is shared as in the book. Nothing here matches
// incrRefCount, resetRefCount or the shared objects of REDIS_SHARED_INTEGERS.
func objectRefcount(c *command.Call, _ *object.Object) error { return c.Reply.Int(1) }

const policySwitchNote = " Please note that when switching between policies at runtime " +
	"LRU and LFU data will take some time to adjust."

func objectIdletime(c *command.Call, o *object.Object) error {
	if c.Config().MaxMemoryPolicy.LFU() {
		return resp.Error("ERR An LFU maxmemory policy is selected, idle time not tracked." + policySwitchNote)
	}
	return c.Reply.Int(int(c.Keyspace().IdleTime(o) / time.Second))
}

func objectFreq(c *command.Call, o *object.Object) error {
	if !c.Config().MaxMemoryPolicy.LFU() {
		return resp.Error("ERR An LFU maxmemory policy is not selected, access frequency not tracked." + policySwitchNote)
	}
	return c.Reply.Int(c.Keyspace().Frequency(o))
}

// Package memory accounts for the server's memory: the MEMORY command, and the
// fields of INFO that say what the memory is used for.
//
// Redis's used memory is here the zmalloc heap, which holds the data and the buffers.
// What a client can make grow on the Go heap, such as compiled Lua, is charged to that
// heap too. The rest of the Go runtime's memory is small, and is shown separately.
package memory

import (
	"math"
	runtimedebug "runtime/debug"

	"github.com/rubricdb/rubric/internal/admin/metrics"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/zmalloc"
)

// Accounts are the parts of a server that hold memory or measure it.
type Accounts struct {
	Heap        *zmalloc.Heap
	Keys        *keyspace.Keyspace
	Clients     *client.List
	Metrics     *metrics.Metrics
	OwnsProcess bool
	// FileBuffers returns the bytes on their way to the AOF or to a snapshot.
	FileBuffers func() int
	// Replication returns the bytes of the backlog, and those that replicas hold beyond it.
	Replication func() (backlog, replicas int)
	// ClusterLinks returns the bytes in the buffers of the cluster bus.
	ClusterLinks func() int
	// Scripts returns the bytes of the cached scripts, and of the libraries of functions.
	Scripts func() (scripts, functions int)
}

// Register adds MEMORY to the table.
func (a Accounts) Register(t *command.Table) {
	const tips = "nondeterministic_output request_policy:all_shards response_policy:special"
	t.Register(0, command.Command{Name: "memory", Arity: -2, Subcommands: []command.Command{
		{
			Name: "usage", Run: usage, Arity: -3, Flags: command.ReadOnly, Keys: command.Key(2, command.RO),
			Syntax:  "<key> [SAMPLES <count>]",
			Summary: "Reply the bytes of a key and its value, judging a large collection by so many items (5; 0 for all).",
		},
		{Name: "stats", Run: a.stats, Arity: 2, Tips: tips, Summary: "List what the memory is used for."},
		{Name: "doctor", Run: a.doctor, Arity: 2, Tips: tips, Summary: "Say where memory is wasted, if anywhere."},
		{Name: "malloc-stats", Run: a.mallocStats, Arity: 2, Tips: tips, Summary: "Show the state of zmalloc and of the Go runtime."},
		{
			Name: "purge", Run: a.purge, Arity: 2, Tips: "request_policy:all_shards response_policy:all_succeeded",
			Summary: "Give all empty pages back to the system now.",
		},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}})
}

// usage is MEMORY USAGE. It also measures an expired key that is not yet removed.
func usage(c *command.Call) error {
	samples := int64(5)
	for options := c.Args[3:]; len(options) > 0; options = options[2:] {
		if len(options) < 2 || !command.Is(options[0], "samples") {
			return command.ErrSyntax
		}
		var err error
		switch samples, err = command.Int(options[1]); {
		case err != nil:
			return err
		case samples < 0:
			return command.ErrSyntax
		case samples == 0:
			samples = math.MaxInt
		}
	}
	o := c.DB.Peek(c.Args[2])
	if o == nil {
		return c.Reply.Null()
	}
	return c.Reply.Int(c.Keyspace().Store().MemoryUsage(o, int(samples)))
}

func (a Accounts) purge(c *command.Call) error {
	for range 2 { // Trim returns a page only when a second round finds it still empty
		for more := true; more; {
			more = a.Heap.Trim()
		}
	}
	if a.OwnsProcess { // otherwise the Go heap is another program's
		runtimedebug.FreeOSMemory()
	}
	return c.Reply.OK()
}

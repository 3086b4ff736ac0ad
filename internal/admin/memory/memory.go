// Package memory accounts for the server's memory: the MEMORY command, and the
// fields of INFO that say what the memory is used for.
//
// What Redis calls used memory is here the zmalloc heap, which has the data and
// all buffers. The Go runtime's own memory is small, and is shown beside it.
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

// Accounts are the parts that hold memory, or know of it.
type Accounts struct {
	Heap    *zmalloc.Heap
	Keys    *keyspace.Keyspace
	Clients *client.List
	Metrics *metrics.Metrics
	// FileBuffers returns the bytes on their way to the AOF or to a snapshot.
	FileBuffers func() int
	// Backlog returns the bytes that are kept for replicas.
	Backlog func() int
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

// usage measures also a key that has expired, for as long as it takes memory.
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
	for range 2 { // a page goes when a second round finds it still empty
		for more := true; more; {
			more = a.Heap.Trim()
		}
	}
	runtimedebug.FreeOSMemory()
	return c.Reply.OK()
}

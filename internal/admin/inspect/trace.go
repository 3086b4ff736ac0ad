package inspect

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/view"
)

// A long trace keeps this many steps from its start, and as many from its end.
const keptSteps = 500

// A tracer collects the steps of one command. The executor reports to it as a
// command.Tracer, the keyspace as an Observer, and the structures through the heap's
// probe (steps.go). So each step has really happened, and none is guessed.
type tracer struct {
	call        *command.Call
	keys        *keyspace.Keyspace
	dirty       int // as of the last step
	first, last []view.Step
	total       int
}

func (p Parts) inspectTrace(c *command.Call) error {
	args, asJSON := c.Args[2:], len(c.Args) > 3 && command.Is(c.Args[2], "json")
	if asJSON {
		args = args[1:]
	}
	cmd := p.Executor.Lookup(args)
	if cmd != nil && !traceable(cmd) {
		return resp.Errorf("ERR '%s' cannot be traced", cmd.Name)
	}
	t, heap := &tracer{call: c, keys: p.Keys, dirty: p.Keys.Dirty()}, p.Keys.Store().Heap
	t.lookedUp(cmd)

	heap.Probe = t.probed
	p.Keys.Observe(t)
	c.Trace(cmd, args, t)
	p.Keys.Unobserve(t)
	heap.Probe = nil

	limit := view.BufferLimit
	if asJSON {
		limit = view.ReplyLimit
	}
	head, length := c.TakeReply(limit)
	t.add("reply", 13, "client.Reply.Len", nil, "%d bytes of output", length)
	return reply(c, t.trace(view.Reply(head, length)), asJSON)
}

// traceable is false for most commands that a script may not call, because they take
// over the connection or the server. Blocking commands and scripts can be traced.
func traceable(cmd *command.Command) bool {
	return !cmd.Flags.Has(command.NoScript) || cmd.Flags.Has(command.Blocking) || cmd.MoreFlags != nil
}

func (t *tracer) add(kind string, chapter int, function string, key []byte, format string, operands ...any) {
	step := view.Step{Kind: kind, Chapter: chapter, Function: function, Text: fmt.Sprintf(format, operands...)}
	if key != nil {
		step.Key = new(t.keyName(key))
	}
	t.total++
	if len(t.first) < keptSteps {
		t.first = append(t.first, step)
		return
	}
	t.last = append(t.last, step)
	if len(t.last) > keptSteps {
		t.last = t.last[1:]
	}
}

func (t *tracer) trace(reply view.Text) *view.Trace {
	steps := slices.Concat(t.first, t.last)
	return &view.Trace{Steps: steps, More: t.total - len(steps), Reply: reply}
}

func (t *tracer) lookedUp(cmd *command.Command) {
	found := "no such command"
	if cmd != nil {
		found = fmt.Sprintf("%s, arity %d", cmd.Name, cmd.Arity)
		if names := cmd.Flags.Names(); len(names) > 0 {
			found += ", flags " + strings.Join(names, " ")
		}
	}
	t.add("lookup", 14, "command.Table.Lookup", nil, "%s", found)
}

func (t *tracer) Checked(err error) {
	verdict := "passed"
	if errors.Is(err, command.ErrHandled) {
		verdict = "answered by a guard"
	} else if err != nil {
		code, _, _ := strings.Cut(client.ErrorText(err), " ")
		verdict = "refused with " + code
	}
	t.add("check", 14, "command.Executor.check", nil, "%s", verdict)
}

func (t *tracer) Called(c *command.Call, took time.Duration) {
	t.add("call", 14, nameOf(c.Command.Run), nil, "%s returned after %d µs", c.Command.Name, took.Microseconds())
}

func (t *tracer) Propagated(to command.Targets, effect []byte) {
	const maxWords = 16
	chapter, target := 11, "the AOF"
	if to == command.ToReplicas {
		chapter, target = 15, "the replicas"
	}
	parser := resp.Parser{MaxBulkLen: math.MaxInt}
	args, _, _ := parser.Parse(nil, effect) // the executor has just encoded it
	var words []string
	deletion := command.Is(args[0], "del") || command.Is(args[0], "unlink") // perhaps an expiry or an eviction
	for i, arg := range args[:min(len(args), maxWords)] {
		if deletion && i > 0 {
			words = append(words, t.keyName(arg).Word())
		} else {
			words = append(words, view.Item(arg).Word())
		}
	}
	if len(args) > maxWords {
		words = append(words, "...")
	}
	t.add("propagate", chapter, "command.Executor.FlushEffects", nil, "to %s: %s", target, strings.Join(words, " "))
}

func (t *tracer) KeyChanged(_ *keyspace.DB, key []byte) {
	t.add("change", 9, "keyspace.DB.announce", key, "dirty +%d", t.keys.Dirty()-t.dirty)
	t.dirty = t.keys.Dirty()
}

func (t *tracer) BeforeFlush(db *keyspace.DB) {
	t.add("change", 9, "keyspace.DB.Flush", nil, "db%d gets new dicts, dirty +%d", db.ID(), db.Len())
	t.dirty += db.Len()
}

func (t *tracer) BeforeSwap(a, b *keyspace.DB) {
	t.add("change", 9, "keyspace.DB.Swap", nil, "db%d and db%d exchange their dicts, dirty +1", a.ID(), b.ID())
	t.dirty++
}

package latency

import (
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// histogram is LATENCY HISTOGRAM. It shows the timings that the executor records
// under latency-tracking.
func (m *Monitor) histogram(c *command.Call) error {
	commands := slices.DeleteFunc(m.named(c.Args[2:]), func(cmd *command.Command) bool { return cmd.Stats.Latency == nil })
	c.Reply.Map(len(commands))
	for _, cmd := range commands {
		c.Reply.BulkString(cmd.Name)
		replySteps(c.Reply, stepsOf(cmd.Stats.Latency))
	}
	return nil
}

// named returns the commands with those names and their subcommands, or all
// commands if names is empty.
func (m *Monitor) named(names [][]byte) (commands []*command.Command) {
	if len(names) == 0 {
		return slices.Collect(m.executor.All())
	}
	for _, name := range names {
		if cmd := m.executor.Find(string(name)); cmd != nil {
			commands = append(commands, cmd)
			for i := range cmd.Subcommands {
				commands = append(commands, &cmd.Subcommands[i])
			}
		}
	}
	return commands
}

// A step is the number of calls that took less than a limit.
type step struct {
	limit time.Duration
	calls int
}

// stepsOf doubles the limit from 1024 ns on, and skips those that add no call.
func stepsOf(h *command.Histogram) (steps []step) {
	s := step{limit: 1024}
	for longest, count := range h.Buckets() {
		for s.limit < longest {
			s.limit *= 2
		}
		s.calls += count
		if n := len(steps); n > 0 && steps[n-1].limit == s.limit {
			steps = steps[:n-1]
		}
		steps = append(steps, s)
	}
	return steps
}

func replySteps(r *client.Reply, steps []step) {
	r.Map(2)
	r.BulkString("calls")
	r.Int(steps[len(steps)-1].calls)
	r.BulkString("histogram_usec")
	r.Map(len(steps))
	for _, s := range steps {
		// Rounded up as in Redis, so that dashboards find the same buckets: 16, 33, 66.
		r.Int64((s.limit + s.limit/128 - 1).Microseconds())
		r.Int(s.calls)
	}
}

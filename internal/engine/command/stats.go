package command

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/info"
)

// Stats counts the requests for one command, for INFO commandstats.
type Stats struct {
	Calls    int
	Time     time.Duration
	Rejected int        // by a check
	Failed   int        // by the command itself
	Latency  *Histogram // nil until a call with latency-tracking on
	Slow     SlowCalls
}

// SlowCalls sums up calls that were entered in the slow log.
type SlowCalls struct {
	Count         int
	Time, Longest time.Duration
}

// Add counts one more call.
func (s *SlowCalls) Add(took time.Duration) {
	s.Count, s.Time, s.Longest = s.Count+1, s.Time+took, max(s.Longest, took)
}

// maxErrorCodes keeps scripts that invent codes from filling the memory.
const maxErrorCodes = 128

type totals struct {
	commands int
	errors   int
	byCode   map[string]int
}

func (x *Executor) account(cmd *Command, took time.Duration) {
	x.stats.commands++
	s := &cmd.Stats
	s.Calls++
	s.Time += took
	if x.cfg.LatencyTracking {
		if s.Latency == nil {
			s.Latency = new(Histogram)
		}
		s.Latency.add(took)
	}
}

func (t *totals) countError(err error) {
	t.errors++
	code, _, found := strings.Cut(client.ErrorText(err), " ")
	if !found || len(code) > 32 || strings.ContainsAny(code, "#:\r\n") {
		code = "ERR"
	}
	if t.byCode == nil {
		t.byCode = make(map[string]int)
	}
	if _, known := t.byCode[code]; known {
		t.byCode[code]++
	} else if len(t.byCode) < maxErrorCodes {
		t.byCode[strings.Clone(code)] = 1
	}
}

// Processed returns the number of commands called since the statistics were reset.
func (x *Executor) Processed() int { return x.stats.commands }

// All yields every command and subcommand.
func (t *Table) All() iter.Seq[*Command] {
	return func(yield func(*Command) bool) {
		for _, cmd := range t.commands {
			if !yield(cmd) {
				return
			}
			for i := range cmd.Subcommands {
				if !yield(&cmd.Subcommands[i]) {
					return
				}
			}
		}
	}
}

// RegisterInfo adds the executor's fields to INFO.
func (x *Executor) RegisterInfo(r *info.Registry) {
	r.Add(info.Stats, func(w *info.Writer) {
		w.Int("total_commands_processed", x.stats.commands)
		w.Int("total_error_replies", x.stats.errors)
		x.writeSlowCalls(w)
	})
	r.Add(info.Commandstats, x.writeCommandstats)
	r.Add(info.Latencystats, x.writeLatencystats)
	r.Add(info.Errorstats, func(w *info.Writer) {
		for _, code := range slices.Sorted(maps.Keys(x.stats.byCode)) {
			w.Field("errorstat_"+code, "count=%d", x.stats.byCode[code])
		}
	})
	r.OnResetStats(func() {
		x.stats = totals{}
		for cmd := range x.All() {
			cmd.Stats = Stats{}
		}
	})
}

func (x *Executor) writeCommandstats(w *info.Writer) {
	for cmd := range x.All() {
		if s := &cmd.Stats; s.Calls+s.Rejected+s.Failed > 0 {
			w.Field("cmdstat_"+cmd.Name, "calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d%s",
				s.Calls, s.Time.Microseconds(), micros(s.Time)/float64(max(s.Calls, 1)), s.Rejected, s.Failed, x.describeSlowCalls(s.Slow))
		}
	}
}

func (x *Executor) describeSlowCalls(s SlowCalls) string {
	if s.Count == 0 || !x.cfg.Dialect.CommandstatsCountSlowCalls {
		return ""
	}
	return fmt.Sprintf(",slowlog_count=%d,slowlog_time_ms_sum=%.2f,slowlog_time_ms_max=%.2f", s.Count, millis(s.Time), millis(s.Longest))
}

func (x *Executor) writeSlowCalls(w *info.Writer) {
	var all SlowCalls
	for cmd := range x.All() {
		s := cmd.Stats.Slow
		all = SlowCalls{all.Count + s.Count, all.Time + s.Time, max(all.Longest, s.Longest)}
	}
	w.Int("slowlog_commands_count", all.Count)
	w.Field("slowlog_commands_time_ms_max", "%.2f", millis(all.Longest))
	w.Field("slowlog_commands_time_ms_sum", "%.2f", millis(all.Time))
}

func (x *Executor) writeLatencystats(w *info.Writer) {
	for cmd := range x.All() {
		if cmd.Stats.Latency == nil || !x.cfg.LatencyTracking || len(x.cfg.LatencyPercentiles) == 0 {
			continue
		}
		var fields []string
		for _, p := range x.cfg.LatencyPercentiles {
			fields = append(fields, fmt.Sprintf("p%v=%.3f", p, micros(cmd.Stats.Latency.Percentile(p))))
		}
		w.String("latency_percentiles_usec_"+cmd.Name, strings.Join(fields, ","))
	}
}

func micros(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }
func millis(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

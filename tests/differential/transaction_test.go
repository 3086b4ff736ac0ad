package differential

import (
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// then parts the commands of a transaction, which is one step so that shrinking
// cannot leave it open.
const then = ";"

func TestRandomTransactions(t *testing.T) {
	for stream := range 4 {
		o, protocol := []oracle{redis7, redis8}[stream/2], []string{"2", "3"}[stream%2]
		t.Run(o.String()+"-resp"+protocol, func(t *testing.T) {
			t.Parallel()
			s := setups()[0]
			rubric, redis := o.start(t, s.args...)
			table := commandTable(rubric.Client())
			p := newPair(rubric, redis, protocol)
			g := newGenerator(*seed, uint64(stream), s.limits, o.chosenFamilies(t, table))
			for played := 0; played < *length/16; played += episodeLength {
				if f := p.play(withTransactions(g, g.episode(episodeLength), table)); f != nil {
					t.Fatalf("with -seed %d:\n%s", *seed, p.shrink(f))
				}
			}
		})
	}
}

// withTransactions joins runs of steps into transactions, and watches keys that
// the steps between them may change.
func withTransactions(g *generator, steps []step, table map[string]harness.Reply) (mixed []step) {
	plain, whole := &rule{}, &rule{judge: transaction}
	queueable := func(s step) bool {
		blocks := slices.Contains(table[s.rule.command()].Elems[infoCategories].Strings(), "@blocking")
		hasIdleTimes := slices.Contains(s.args, "CLAIM")
		return blocks && !hasIdleTimes || s.rule.judge == nil && s.rule.agree == nil
	}
	// The judge of SORT renames a sorted set in Redis alone, which WATCH would notice.
	steps = slices.DeleteFunc(steps, func(s step) bool { return strings.HasPrefix(s.rule.command(), "sort") })
	for len(steps) > 0 {
		switch n := g.IntN(100); {
		case n < 15:
			mixed = append(mixed, step{plain, []string{"WATCH", anyKey(g), anyKey(g)}})
		case n < 18:
			mixed = append(mixed, step{plain, []string{pick(g, []string{"UNWATCH", "EXEC", "DISCARD"})}})
		case n < 55:
			var queued []string
			for left := g.IntN(6); left > 0 && len(steps) > 0 && queueable(steps[0]); left-- {
				queued, steps = slices.Concat(queued, steps[0].args, []string{then}), steps[1:]
			}
			if g.percent(15) {
				queued = append(queued, pick(g, [][]string{{"MULTI"}, {"WATCH", "k"}, {"UNWATCH"}, {"SAVE"}, {"NOSUCH"}})...)
			}
			mixed = append(mixed, step{whole, slices.Concat([]string{"MULTI", then}, queued)})
		default:
			mixed, steps = append(mixed, steps[0]), steps[1:]
		}
	}
	return mixed
}

// transaction judges "MULTI ; command ; command", to which it adds the EXEC.
func transaction(p *pair, args []string) error {
	commands := [][]string{nil}
	for _, arg := range args {
		if last := &commands[len(commands)-1]; arg == then {
			commands = append(commands, nil)
		} else {
			*last = append(*last, arg)
		}
	}
	commands = slices.DeleteFunc(commands, func(args []string) bool { return len(args) == 0 })
	return allExactly(p, append(commands, []string{"EXEC"}))
}

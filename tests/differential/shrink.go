package differential

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A failure is a sequence of commands on which the servers disagree.
type failure struct {
	steps   []step
	culprit *rule // of the last step; nil if only the data differed at the end
	err     error
}

// shrink looks for a shorter sequence that fails too: first with fewer
// commands, then with fewer arguments. It settles for what it has after a while.
func (p *pair) shrink(f *failure) *failure {
	deadline := time.Now().Add(10 * time.Second)
	fails := func(steps []step) bool {
		if time.Now().After(deadline) {
			return false
		}
		smaller := p.play(steps)
		if smaller != nil {
			f = smaller
		}
		return smaller != nil
	}
	minimize(f.steps, fails)
	steps := f.steps
	for i, s := range steps {
		if len(s.args) < 4 {
			continue
		}
		minimize(s.args[2:], func(rest []string) bool {
			trial := slices.Clone(steps)
			trial[i].args = slices.Concat(s.args[:2], rest)
			if !fails(trial) {
				return false
			}
			steps = trial
			return true
		})
	}
	minimize(f.steps, fails)
	return f
}

// minimize removes ever smaller runs of elements for as long as the rest fails.
// The runs are powers of two, so that pairs of arguments stay together.
func minimize[T any](all []T, fails func([]T) bool) {
	for size := 512; size > 0; size /= 2 {
		for start := 0; start+size <= len(all); {
			if rest := slices.Concat(all[:start], all[start+size:]); fails(rest) {
				all = rest
			} else {
				start += size
			}
		}
	}
}

// String gives the commands in a form that redis-cli reads, then what went wrong.
func (f *failure) String() string {
	var text strings.Builder
	for _, s := range f.steps {
		fmt.Fprintf(&text, "  %s\n", format(s.args))
	}
	return text.String() + f.err.Error()
}

// format quotes arguments where needed, and abridges what is too long to read.
func format(args []string) string {
	const maxArgs, maxBytes = 24, 80
	var words []string
	for _, arg := range args[:min(len(args), maxArgs)] {
		switch quoted := strconv.Quote(arg); {
		case len(arg) > maxBytes:
			words = append(words, fmt.Sprintf("%.8q...(%d bytes)", arg, len(arg)))
		case arg == "" || strings.ContainsAny(quoted, ` '\`):
			words = append(words, quoted)
		default:
			words = append(words, arg)
		}
	}
	if len(args) > maxArgs {
		words = append(words, fmt.Sprintf("...(%d more)", len(args)-maxArgs))
	}
	return strings.Join(words, " ")
}

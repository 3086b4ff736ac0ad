package differential

import (
	"slices"
	"strings"
)

// A Source lends the generator to tests that have no Redis to compare with.
type Source struct {
	// MayBlock lets a blocking command stand outside a transaction.
	MayBlock bool

	g *generator
}

// NewSource draws sizes around the given limits of the small encodings.
func NewSource(seed, stream uint64, maxEntries, maxValue int) *Source {
	// Libraries are no keys, so they would outlive what those tests flush and compare.
	data := slices.DeleteFunc(allFamilies(), func(f family) bool { return f.name == "function" })
	return &Source{g: newGenerator(seed, stream, limits{[]int{maxEntries}, maxValue}, data)}
}

// CommandNames returns the commands that have a rule, in lower case.
func CommandNames() (names []string) {
	for _, f := range allFamilies() {
		for _, r := range f.rules {
			names = append(names, r.command())
		}
	}
	return names
}

// Episode returns about that many commands, some of them in transactions.
func (s *Source) Episode(length int) (commands [][]string) {
	steps := slices.DeleteFunc(s.g.episode(length), func(st step) bool { return st.rule.command() == "pfselftest" })
	for run := range slices.Chunk(steps, 4) {
		atomic := s.g.percent(15) || !s.MayBlock && slices.ContainsFunc(run, step.mayBlock)
		if s.g.percent(5) {
			commands = append(commands, []string{"WATCH", anyKey(s.g)})
		}
		if atomic {
			commands = append(commands, []string{"MULTI"})
		}
		for _, st := range run {
			commands = append(commands, withPayload(st.args))
		}
		if atomic {
			commands = append(commands, []string{"EXEC"})
		}
	}
	return commands
}

func (st step) mayBlock() bool {
	return slices.ContainsFunc([]string{"BL", "BR", "BZ", "XREAD"}, func(prefix string) bool {
		return strings.HasPrefix(st.rule.syntax, prefix)
	})
}

// withPayload has a script do what the judge of RESTORE does: put in a real DUMP.
func withPayload(args []string) []string {
	const script = "ARGV[4] = redis.call('DUMP', KEYS[1]) or '' return redis.call(unpack(ARGV))"
	for _, prefix := range []string{fromRubric, fromRedis} {
		if len(args) > 3 && strings.HasPrefix(args[3], prefix) {
			return append([]string{"EVAL", script, "1", args[3][len(prefix):]}, args...)
		}
	}
	return args
}

package differential

import (
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// An oracle is a real server that Rubric is compared with.
type oracle int

const (
	redis7  oracle = iota // Redis 7.0.15, for the default dialect
	redis8                // Redis 8.8, for dialect 8
	valkey9               // Valkey 9.1, only for what Redis lacks
)

func (o oracle) String() string { return [...]string{"redis7", "redis8", "valkey9"}[o] }

// start starts the oracle, and a Rubric of its dialect, with the same settings.
func (o oracle) start(t testing.TB, args ...string) (rubric, server *harness.Server) {
	t.Helper()
	switch o {
	case redis8:
		server = harness.Redis8.Start(t, args...)
	case valkey9:
		server = harness.Valkey9.Start(t, args...)
	default:
		return harness.Rubric(t, args...), harness.Redis(t, args...)
	}
	// Version 11 is the first that keeps the active time of a stream's consumers.
	return harness.Rubric(t, slices.Concat(args, []string{"--dialect", "8", "--rdb-version", "11"})...), server
}

// families returns the rules that the oracle can judge.
func (o oracle) families() (known []family) {
	for _, f := range allFamilies() {
		f.rules = slices.DeleteFunc(f.rules, func(r rule) bool {
			return r.needs != o && (o != redis8 || r.needs != redis7 || r.onlyRedis7)
		})
		for i := range f.rules {
			f.rules[i].avoids = o.cannotJudge
		}
		if len(f.rules) > 0 {
			known = append(known, f)
		}
	}
	return known
}

// cannotJudge reports a request for which Rubric departs from the oracle on purpose.
// The command may also stand among the arguments of a script.
func (o oracle) cannotJudge(args []string) bool {
	for i, word := range args {
		rest := args[i+1:]
		switch word = strings.ToUpper(word); {
		case o == redis7 && (word == "ZRANK" || word == "ZREVRANK") && len(rest) > 2:
			return true // Rubric looks for WITHSCORE, where Redis 7.0 refuses the arity
		case o == redis7 && word == "XREAD" && slices.Contains(rest, "+"):
			return true // Rubric reads the last entry, where Redis 7.0 refuses the ID
		case o == redis7 && word == "XCLAIM" && hasWord(rest, "RETRYCOUNT") && overflows(nil, rest):
			return true // Redis 7.0 lets the delivery count wrap around
		case o == redis8 && (word == "IFDEQ" || word == "IFDNE") && len(rest) > 0 && len(rest[0]) != 16 && hasWord(args, "GET"):
			return true // Redis sends two replies: the old value, and the error
		case o == redis8 && word == "LSET" && integerAt(rest, 1) != int64(int32(integerAt(rest, 1))):
			return true // Redis cuts the index to 32 bits
		case o == valkey9 && strings.HasPrefix(word, "GEOSEARCH") && !hasWord(rest[min(1, len(rest)):], "BYPOLYGON"):
			return true // Valkey's error has other words than Redis's
		case o == valkey9 && strings.HasPrefix(word, "0X"):
			return true // Valkey takes no hexadecimal floats
		case word == "FUNCTION" && hasWord(rest, "LIST") && strings.ContainsAny(strings.Join(rest, ""), "\r\n"):
			return true // Redis repeats the line break in its error
		}
	}
	return false
}

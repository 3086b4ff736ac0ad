package differential

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func streamRules() []rule {
	const (
		trim     = "(MAXLEN exact length|MINID exact id|MAXLEN about length [LIMIT length]|MINID about id [LIMIT length])"
		streams  = " STREAMS (stream after|stream stream after after)"
		claiming = " stream group consumer minidle "
		read     = " [ENTRIESREAD (length|int)]"
		info     = "XINFO (STREAM stream [FULL [COUNT count]]|GROUPS stream|CONSUMERS stream group)"
		policy   = "(KEEPREF|DELREF|ACKED)"
		ids      = "(IDS one id|IDS two id id)"
	)
	add := unless(takesTheTime, exactly)
	return []rule{
		{syntax: "XADD stream newid (field value)+", odds: often, stocks: true, judge: add},
		{syntax: "XADD stream newid field member", odds: often + 1, stocks: true, judge: add},
		{syntax: "XADD stream {[NOMKSTREAM] [" + trim + "]} (newid|newid|id) field value", judge: add},
		{syntax: "XTRIM stream (MAXLEN length|" + trim + ")"},
		{syntax: "XDEL stream id+"},
		{syntax: "XSETID stream (newid|id) {[ENTRIESADDED (length|int)] [MAXDELETEDID id]}", odds: seldom, judge: unless(lowersOrOverflows, exactly)},
		{syntax: "XLEN stream"},
		{syntax: "XRANGE stream low high [COUNT count]"},
		{syntax: "XREVRANGE stream high low [COUNT count]"},
		{syntax: "XREAD {[COUNT count] [BLOCK count]}" + streams, judge: inTransaction},
		{syntax: "XREADGROUP {(GROUP group consumer) [COUNT count] [BLOCK count] [NOACK]}" + streams, judge: inTransaction},
		{syntax: "XREADGROUP GROUP group consumer COUNT count STREAMS stream new", odds: often, judge: inTransaction},
		{syntax: "XGROUP CREATE stream group (zero|after) {[MKSTREAM]" + read + "}", stocks: true, judge: unless(overflows, exactly)},
		{syntax: "XGROUP SETID stream group (zero|after|low)" + read, judge: unless(overflows, exactly)},
		{syntax: "XGROUP (CREATECONSUMER|DELCONSUMER) stream group consumer"},
		{syntax: "XGROUP DESTROY stream group", odds: seldom},
		{syntax: "XACK stream group id+"},
		{syntax: "XPENDING stream group [[IDLE minidle] low high count [consumer]]", judge: timed(4)},
		{syntax: "XCLAIM" + claiming + "id+ {[(IDLE|TIME) age] [RETRYCOUNT int] [FORCE] [JUSTID] [LASTID id]}", odds: often, judge: timed(4)},
		{syntax: "XAUTOCLAIM" + claiming + "low {[COUNT count] [JUSTID]}", judge: unless(countsTooMany, timed(4))},
		{syntax: info, odds: often, onlyRedis7: true, agree: sameButForTimes("radix-tree-nodes", "entries-read", "lag")},

		{syntax: info, odds: often, needs: redis8, agree: sameButForTimes("radix-tree-nodes")},
		{syntax: "XADD stream {" + policy + " " + trim + "} newid field value", needs: redis8, judge: add},
		{syntax: "XTRIM stream {" + policy + " " + trim + "}", needs: redis8},
		{syntax: "XDELEX stream {[" + policy + "] " + ids + "}", needs: redis8},
		{syntax: "XACKDEL stream group {[" + policy + "] " + ids + "}", needs: redis8},
		{syntax: "XNACK stream group (SILENT|FAIL|FATAL) {" + ids + " [RETRYCOUNT length] [FORCE]}", odds: often, needs: redis8},
		{syntax: "XREAD [COUNT count] STREAMS (stream top|stream stream top after)", needs: redis8, judge: inTransaction},
		{syntax: "XREADGROUP GROUP group consumer {(CLAIM minidle) [COUNT count] [NOACK]} STREAMS stream new", needs: redis8, judge: claimsIdle},
		{syntax: "XADD future (IDMP producer iid|IDMPAUTO producer) [MAXLEN length] auto field iid", odds: often, needs: redis8, judge: inTheFuture},
		{syntax: "XIDMPRECORD future producer iid futureid", needs: redis8, judge: inTheFuture},
		{syntax: "XCFGSET future {[IDMP-DURATION length] [IDMP-MAXSIZE length]}", odds: seldom, needs: redis8, judge: inTheFuture},
	}
}

// The IDs of a future stream are ahead of the clock. So "*" gives the same ID on both
// servers, and no idempotent ID expires.
const (
	futureKey  = "future"
	futureTime = "9000000000000"
)

// inTheFuture sends a command to the future stream, and compares what it has left there.
func inTheFuture(p *pair, args []string) error {
	if len(args) < 2 || args[1] != futureKey {
		return nil
	}
	if err := allExactly(p, [][]string{{"XADD", futureKey, futureTime, "f", "v"}, args}); err != nil {
		return err
	}
	q := wholeStream(futureKey)
	return q.agree(p.both(q.args))
}

// claimsIdle judges XREADGROUP with CLAIM, wherever the option stands.
func claimsIdle(p *pair, args []string) error {
	for i, arg := range args {
		if idle := integerAt(args, i+1); arg == "CLAIM" && idle > 0 && idle != anHour {
			return nil
		}
	}
	return sameButForTimes()(p.both(args))
}

// anHour is the one idle time that an episode neither reaches nor comes near.
const anHour = 3_600_000

func streamTerminals() map[string]terminal {
	recent := func(g *generator) string { return strconv.Itoa(max(g.streamTime-g.IntN(1+g.IntN(30)), 0)) }
	id := mostly(
		func(g *generator) string { return recent(g) + oneOf("", "-0", "-0", "-1")(g) },
		oneOf("0", "0-0", "0-1", "1-", "-1", "1--1", "1--01", "+1", "01-01", " 1", "1-1-1", "1\x00x", "1-*", "-\x00",
			"18446744073709551616", "3-18446744073709551615", strings.Repeat("0", 127), strings.Repeat("0", 128)))
	excluded := func(g *generator) string { return "(" + mostly(id, oneOf("-", "+", "", "0-0", highestID))(g) }
	return map[string]terminal{
		"stream":   keyFor("e"),
		"group":    mostly(oneOf("g"), oneOf("h", "", "g\x00")),
		"consumer": oneOf("ann", "ann", "bob", "", "7"),
		"field":    mostly(oneOf("f"), member),
		"length":   between(0, 24),
		"exact":    oneOf("="),
		"about":    oneOf("~"),
		"top":      oneOf("+"),
		"auto":     oneOf("*"),
		"one":      oneOf("1"),
		"two":      oneOf("2"),
		"future":   oneOf(futureKey),
		"futureid": func(g *generator) string { return futureTime + "-" + strconv.Itoa(g.IntN(5)) },
		"producer": oneOf("p", "p", "q", "7"),
		"iid":      between(0, 9),
		"new":      oneOf(">"),
		"minidle":  oneOf("0", "0", "0", "-1", strconv.Itoa(anHour)),
		"age":      oneOf("0", "-5", strconv.Itoa(2*anHour), "9223372036854775807"),
		"id":       id,
		"low":      either(id, excluded, oneOf("-"), oneOf("-")),
		"high":     either(id, excluded, oneOf("+"), oneOf("+")),
		"after":    either(id, oneOf("0", "$", ">", ">")),
		"newid": func(g *generator) string {
			g.streamTime += g.IntN(2)
			return strconv.Itoa(g.streamTime) + mostly(oneOf("-*"), oneOf("", "-1", "-200"))(g)
		},
	}
}

const highestID = "18446744073709551615-18446744073709551615"

// takesTheTime finds the arguments that would make an ID of the clock, and the
// one for which Redis replies an error that depends on an earlier errno.
func takesTheTime(_ *pair, args []string) bool {
	return slices.Contains(args, "*") || slices.Contains(args, "3-18446744073709551615")
}

// overflows finds a counter so high that it would wrap around in Redis.
func overflows(_ *pair, args []string) bool {
	for i := range args {
		if integerAt(args, i) > 1<<62 {
			return true
		}
	}
	return false
}

// lowersOrOverflows also finds an XSETID that goes back. Redis then adds entries
// behind deleted ones with higher IDs, and may fail to find them.
func lowersOrOverflows(p *pair, args []string) bool {
	if len(args) < 3 {
		return false
	}
	ms, _, _ := strings.Cut(args[2], "-")
	to, err := strconv.ParseUint(strings.TrimLeft(ms, " +"), 10, 64)
	_, info := p.both([]string{"XINFO", "STREAM", args[1]})
	const lastGenerated = 7
	if info.IsError() {
		return false
	}
	ms, _, _ = strings.Cut(info.Elems[lastGenerated].Text, "-")
	from, _ := strconv.ParseUint(ms, 10, 64)
	return overflows(p, args) || strings.Contains(args[2], "\x00") || err == nil && to <= from
}

// countsTooMany finds a COUNT by which Redis would allocate.
func countsTooMany(_ *pair, args []string) bool {
	for i := range args {
		if n := integerAt(args, i); n > 1<<24 && n < 1<<59 {
			return true
		}
	}
	return false
}

// inTransaction sends a command where it cannot block.
func inTransaction(p *pair, args []string) error {
	return allExactly(p, [][]string{{"MULTI"}, args, {"EXEC"}})
}

// timed judges a command that may have an idle time at an index, unless that is
// one which the episode might just reach.
func timed(index int) judge {
	return func(p *pair, args []string) error {
		if idle := integerAt(args, index); idle > 0 && idle != anHour {
			return nil
		}
		return sameButForTimes()(p.both(args))
	}
}

var idPattern = regexp.MustCompile(`^\d+-\d+$`)

// sameButForTimes lets the times in a reply be some way apart, and does not
// look at the values of the given fields.
func sameButForTimes(ignored ...string) comparison {
	var agree comparison
	agree = func(got, want harness.Reply) error {
		n := len(want.Elems)
		if n == 0 || got.Kind != want.Kind || len(got.Elems) != n {
			return sameBytes(got, want)
		}
		for i, elem := range want.Elems {
			field := want.Elems[max(i-1, 0)].Text
			isTime := slices.Contains([]string{"idle", "inactive", "seen-time", "active-time"}, field) ||
				i == n-2 && i > 0 && idPattern.MatchString(want.Elems[0].Text)
			apart := time.Duration(got.Elems[i].Int-elem.Int) * time.Millisecond
			switch {
			case slices.Contains(ignored, field):
			case isTime && elem.Kind == ':' && got.Elems[i].Kind == ':' && apart.Abs() < 10*time.Minute:
			default:
				if err := agree(got.Elems[i], elem); err != nil {
					return fmt.Errorf("element %d: %w", i, err)
				}
			}
		}
		return nil
	}
	return agree
}

// wholeStream returns the question that reads a stream with its groups. Only Redis 8 can
// judge a group's progress, because Redis 7.0 miscounts it after a trim or a deletion.
func wholeStream(key string, ignored ...string) question {
	ignored = append(ignored, "radix-tree-nodes")
	asRedis8, asRedis7 := sameButForTimes(ignored...), sameButForTimes(slices.Concat(ignored, []string{"entries-read", "lag"})...)
	return question{[]string{"XINFO", "STREAM", key, "FULL", "COUNT", "0"}, func(got, want harness.Reply) error {
		if strings.Contains(want.Raw, "idmp-duration") {
			return asRedis8(got, want)
		}
		return asRedis7(got, want)
	}}
}

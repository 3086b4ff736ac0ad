package differential

import (
	"strings"
)

func blockingRules() []rule {
	const (
		timeout = " (zero|count|float) "
		end     = " (LEFT|RIGHT)"
	)
	return []rule{
		{syntax: "BLPOP list+" + timeout, judge: withoutWaiting},
		{syntax: "BRPOP list+" + timeout, judge: withoutWaiting},
		{syntax: "BLMPOP" + timeout + "numkeys list#" + end + " [COUNT count]", judge: withoutWaiting},
		{syntax: "BLMOVE list list" + end + end + timeout, judge: withoutWaiting},
		{syntax: "BRPOPLPUSH list list" + timeout, judge: withoutWaiting},
		{syntax: "BZPOPMIN zset+" + timeout, judge: withoutWaiting},
		{syntax: "BZPOPMAX zset+" + timeout, judge: withoutWaiting},
		{syntax: "BZMPOP" + timeout + "numkeys zset# (MIN|MAX) [COUNT count]", judge: withoutWaiting},
	}
}

// withoutWaiting judges a blocking command. One that might block is sent in a
// transaction, where it may not.
func withoutWaiting(p *pair, args []string) error {
	_, keys := p.both(append([]string{"COMMAND", "GETKEYS"}, args...))
	sources := keys.Strings()
	if name := strings.ToUpper(args[0]); name == "BLMOVE" || name == "BRPOPLPUSH" {
		sources = sources[:min(1, len(sources))]
	}
	if _, existing := p.both(append([]string{"EXISTS"}, sources...)); existing.Int > 0 {
		return exactly(p, args)
	}
	return allExactly(p, [][]string{{"MULTI"}, args, {"EXEC"}})
}

// allExactly pipelines commands and demands the same bytes for each.
func allExactly(p *pair, commands [][]string) error {
	var questions []question
	for _, args := range commands {
		questions = append(questions, question{args, sameBytes})
	}
	_, err := p.ask(questions)
	return err
}

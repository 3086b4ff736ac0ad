package differential

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// functionRules loads a few libraries whose functions clash now and then, and calls them.
func functionRules() []rule {
	return []rule{
		{syntax: "FUNCTION LOAD [REPLACE] library", odds: often, stocks: true},
		{syntax: "FCALL function numkeys string# [value+]", odds: often},
		{syntax: "FCALL_RO function numkeys string# [value+]"},
		{syntax: "FUNCTION DELETE libraryname"},
		{syntax: "FUNCTION LIST {[LIBRARYNAME (libraryname|pattern)] [WITHCODE]}", agree: sameLibraries},
		{syntax: "FUNCTION (STATS|KILL)", odds: seldom},
		{syntax: "FUNCTION FLUSH [SYNC|ASYNC]", odds: rarely},
		{syntax: "FUNCTION RESTORE value [FLUSH|APPEND|REPLACE]", odds: seldom, judge: restoreLibraries},
	}
}

func functionTerminals() map[string]terminal {
	return map[string]terminal{"library": library, "libraryname": libraryName, "function": functionName}
}

func libraryName(g *generator) string {
	return mostly(oneOf("shop", "bank"), oneOf("", "a-b"))(g)
}

func functionName(g *generator) string { return mostly(oneOf("f", "g", "h"), oneOf("F", "", "a-b"))(g) }

// library registers one function that may clash with another library's, and perhaps
// a second that cannot.
func library(g *generator) string {
	name := libraryName(g)
	code := mostly(oneOf("#!lua"), oneOf("#!LUA", "#!js", "", "#!lua x=y"))(g) + " name=" + name + "\n"
	for _, function := range []string{functionName(g), "of_" + name}[:1+g.IntN(2)] {
		body := pick(g, []string{
			"return " + luaValue(g, 2),
			"return redis.call('APPEND', KEYS[1], ARGV[1])",
			"return redis.pcall('INCR', KEYS[1])",
			"redis.setresp(3) return redis.call('GET', KEYS[1])",
		})
		flags := mostly(oneOf("{}", "{'no-writes'}", "{'allow-oom', 'no-cluster'}"), oneOf("{'x'}", "7"))(g)
		code += fmt.Sprintf("redis.register_function{function_name='%s', flags=%s, callback=function(KEYS, ARGV) %s end}\n",
			function, flags, body)
	}
	return code
}

// sameLibraries allows for Redis listing libraries and functions in the order of a hash table.
func sameLibraries(got, want harness.Reply) error {
	if ours, theirs := inSortedOrder(got), inSortedOrder(want); ours != theirs {
		return mismatch("the libraries differ (sorted here)", ours, theirs)
	}
	return nil
}

// inSortedOrder spells out a reply, with each list of aggregates sorted.
func inSortedOrder(r harness.Reply) string {
	if len(r.Elems) == 0 {
		return r.Raw
	}
	var elems []string
	for _, elem := range r.Elems {
		elems = append(elems, inSortedOrder(elem))
	}
	if len(r.Elems[0].Elems) > 0 {
		slices.Sort(elems)
	}
	return string(r.Kind) + "[" + strings.Join(elems, "") + "]"
}

// restoreLibraries tries the payload that was drawn, and then each server's dump on both.
func restoreLibraries(p *pair, args []string) error {
	if err := exactly(p, args); err != nil || len(args) < 3 || !strings.EqualFold(args[1], "RESTORE") {
		return err
	}
	ours, theirs := p.both([]string{"FUNCTION", "DUMP"})
	for _, payload := range []string{ours.Text, theirs.Text} {
		// Without a policy, the error names whichever library comes first in a hash table.
		if err := sameKind(p.both(slices.Concat(args[:2], []string{payload}, args[3:]))); err != nil {
			return err
		}
	}
	return sameLibraries(p.both([]string{"FUNCTION", "LIST", "WITHCODE"}))
}

func sameKind(got, want harness.Reply) error {
	if got.Kind == want.Kind {
		return nil
	}
	return sameBytes(got, want)
}

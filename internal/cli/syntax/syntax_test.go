package syntax

import (
	"slices"
	"strings"
	"testing"
)

func example() Manual {
	value := func(name string) argument { return argument{kind: "string", name: name} }
	token := func(name string) argument { return argument{kind: "pure-token", token: name} }
	return Manual{
		"ZADD": {arguments: []argument{
			value("key"),
			{kind: "oneof", optional: true, parts: []argument{token("NX"), token("XX")}},
			{kind: "pure-token", token: "CH", optional: true},
			{kind: "block", multiple: true, parts: []argument{value("score"), value("member")}},
		}},
		"ZUNION": {arguments: []argument{
			{kind: "key", name: "key", multiple: true},
			{kind: "integer", name: "weight", token: "WEIGHTS", optional: true, multiple: true},
			{kind: "oneof", token: "AGGREGATE", optional: true, parts: []argument{token("SUM"), token("MIN")}},
		}},
		"SORT": {arguments: []argument{
			value("key"),
			{kind: "pattern", name: "pattern", token: "GET", optional: true, multiple: true, multipleToken: true},
		}},
		"CONFIG":     {subcommands: []string{"GET", "SET"}},
		"CONFIG GET": {arguments: []argument{value("parameter")}},
	}
}

func TestHint(t *testing.T) {
	for line, want := range map[string]string{
		"zadd":                   "key [NX|XX] [CH] score member [score member ...]",
		"zadd k ch":              "[NX|XX] score member [score member ...]",
		"zadd k ch xx 1":         "member [score member ...]",
		"zadd k 1 a 2 b":         "[score member ...]",
		"zunion a b":             "[key ...] [WEIGHTS weight [weight ...]] [AGGREGATE SUM|MIN]",
		"zunion a weights":       "weight [weight ...] [AGGREGATE SUM|MIN]",
		"zunion a aggregate":     "SUM|MIN [WEIGHTS weight [weight ...]]",
		"zunion a aggregate avg": "",
		"sort k get a":           "[GET pattern ...]",
		"config":                 "GET|SET",
		"config get":             "parameter",
		"config get a b":         "",
		"nosuch a":               "",
	} {
		if got := example().Hint(strings.Fields(line)); got != want {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
}

func TestNext(t *testing.T) {
	for line, want := range map[string]string{
		"": "CONFIG SORT ZADD ZUNION", "config": "GET SET", "zadd": "", "zadd k": "NX XX CH", "zadd k nx": "CH", "zunion a aggregate": "SUM MIN",
	} {
		if got := example().Next(strings.Fields(line)); !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
}

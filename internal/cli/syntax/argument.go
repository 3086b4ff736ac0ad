package syntax

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/reply"
)

// An argument is a node in the tree of a command's syntax. It is an optional token and then,
// by its kind, nothing ("pure-token"), one of its parts ("oneof"), all of them ("block"),
// or a value (any other kind).
type argument struct {
	token, kind, name string
	parts             []argument

	optional, multiple bool
	multipleToken      bool // the token is repeated with each value
	repetition         bool // it stands for the further values of a multiple argument
}

func parseArguments(list reply.Reply) (arguments []argument) {
	for _, doc := range list.Elems {
		fields := doc.Fields()
		flag := func(name string) bool {
			return slices.ContainsFunc(doc.Field("flags").Elems, func(r reply.Reply) bool { return r.Text == name })
		}
		arguments = append(arguments, argument{
			token: fields["token"], kind: fields["type"], name: cmp.Or(fields["display_text"], fields["name"]),
			parts:    parseArguments(doc.Field("arguments")),
			optional: flag("optional"), multiple: flag("multiple"), multipleToken: flag("multiple_token"),
		})
	}
	return arguments
}

func spell(arguments []argument, separator string) string {
	var texts []string
	for _, a := range arguments {
		texts = append(texts, a.String())
	}
	return strings.Join(texts, separator)
}

// String spells an argument as Redis's manual does: [WEIGHTS weight [weight ...]].
func (a argument) String() string {
	text := a.name
	switch a.kind {
	case "pure-token":
		text = ""
	case "oneof":
		text = spell(a.parts, "|")
	case "block":
		text = spell(a.parts, " ")
	}
	text = strings.TrimSpace(a.token + " " + text)
	if a.repetition {
		text += " ..."
	} else if a.multiple {
		text += " " + a.again().String()
	}
	if a.optional {
		return "[" + text + "]"
	}
	return text
}

// again returns what may follow the first value of a multiple argument.
func (a argument) again() argument {
	a.optional, a.repetition = true, true
	if !a.multipleToken && a.kind != "pure-token" {
		a.token = ""
	}
	return a
}

// reachable returns the arguments that the next word may begin: the optional ones, which
// may come in any order, and the first that is required.
func reachable(arguments []argument) []argument {
	if i := slices.IndexFunc(arguments, func(a argument) bool { return !a.optional }); i >= 0 {
		return arguments[:i+1]
	}
	return arguments
}

// beginnings returns the tokens with which one of the choices begins, and whether one begins with a value.
func beginnings(choices []argument) (tokens []string, value bool) {
	for _, a := range choices {
		switch {
		case a.token != "":
			tokens = append(tokens, strings.ToUpper(a.token))
		case len(a.parts) == 0:
			value = true
		default:
			parts := a.parts
			if a.kind == "block" {
				parts = reachable(parts)
			}
			inner, innerValue := beginnings(parts)
			tokens, value = append(tokens, inner...), value || innerValue
		}
	}
	return tokens, value
}

// choose returns the index of the choice that a word begins, or -1. A token wins over a value.
func choose(choices []argument, word string) int {
	chosen := -1
	for i := range choices {
		tokens, value := beginnings(choices[i : i+1])
		if slices.Contains(tokens, strings.ToUpper(word)) {
			return i
		}
		if value && chosen < 0 {
			chosen = i
		}
	}
	return chosen
}

// consume returns the arguments that remain after one more word. If the word does not fit, none do.
func consume(arguments []argument, word string) []argument {
	i := choose(reachable(arguments), word)
	if i < 0 {
		return nil
	}
	a := arguments[i]
	remaining := a.begin(word)
	if a.multiple {
		remaining = append(remaining, a.again())
	}
	if a.optional {
		for _, skipped := range arguments[:i] {
			if !skipped.repetition || skipped.token != "" { // a list of values has ended
				remaining = append(remaining, skipped)
			}
		}
	}
	return append(remaining, arguments[i+1:]...)
}

// begin returns what remains of an argument after its first word.
func (a argument) begin(word string) []argument {
	switch {
	case a.token != "" && a.kind != "pure-token":
		return []argument{{kind: a.kind, name: a.name, parts: a.parts}}
	case a.kind == "oneof" && len(a.parts) > 0:
		i := choose(a.parts, word)
		return consume(a.parts[i:i+1], word)
	}
	return consume(a.parts, word)
}

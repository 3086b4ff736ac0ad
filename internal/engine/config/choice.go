package config

// The settings whose value is one word of a list.

import (
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/dialect"
)

// A word of the list may start with a mark. Every dialect accepts the word, but the
// error of CONFIG SET lists only the words that its version of Redis has.
const (
	sinceRedis8 = "+"
	onlyValkey  = "~"
)

func unmarked(name string) string { return strings.TrimLeft(name, sinceRedis8+onlyValkey) }

// enum is one of names, which stand in the order of T's constants.
func enum[T ~int](p *T, names ...string) value {
	return scalar(p, func(word string) (T, error) {
		i, err := choose(word, names)
		return T(i), err
	}, func(v T) string { return unmarked(names[v]) })
}

// choose returns the place of word in names.
func choose(word string, names []string) (int, error) {
	i := slices.IndexFunc(names, func(name string) bool { return unmarked(name) == lower(word) })
	if i < 0 {
		return 0, choiceError(names)
	}
	return i, nil
}

// A choiceError is the list of words that a wrong value is not in.
type choiceError []string

func (names choiceError) Error() string {
	var words []string
	for _, name := range names {
		words = append(words, unmarked(name))
	}
	return "argument(s) must be one of the following: " + strings.Join(words, ", ")
}

// inDialect leaves out the words that the dialect's version of Redis lacks.
func (names choiceError) inDialect(d *dialect.Dialect) choiceError {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return strings.HasPrefix(name, onlyValkey) || strings.HasPrefix(name, sinceRedis8) && !d.ListsLaterSettingValues
	})
}

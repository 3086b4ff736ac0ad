package command

import (
	"iter"
	"slices"
	"strings"
)

// AllCategories yields each category by itself.
func AllCategories() iter.Seq[Categories] {
	return func(yield func(Categories) bool) {
		for c := CatKeyspace; c <= CatScripting; c <<= 1 {
			if !yield(c) {
				return
			}
		}
	}
}

// CategoryNamed returns the category with a name, in any case and without an @.
func CategoryNamed(name string) (_ Categories, ok bool) {
	i := slices.IndexFunc(strings.Fields(categoryNames), func(own string) bool { return Is([]byte(name), own) })
	if i < 0 {
		return 0, false
	}
	return 1 << i, true
}

package differential

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func scanTerminals() map[string]terminal {
	return map[string]terminal{
		"cursor": mostly(oneOf("0"), either(between(1, 40), edgeInteger)),
		"type":   oneOf("string", "list", "hash", "set", "zset", "ZSET", "stream", "none", "nosuch"),
	}
}

// scan judges SCAN and its kin, whose cursor is args[cursor] and whose items
// have the given width. Cursors are each server's own, so it follows them to
// the end: from 0 Rubric must find what Redis finds, from elsewhere a part of it.
func scan(cursor, width int) judge {
	return func(p *pair, args []string) error {
		if got, want := p.both(args); !isPage(got) || !isPage(want) {
			return sameBytes(got, want)
		}
		got, err := p.rubric.scanFrom(args[cursor], args, cursor, width)
		if err != nil {
			return err
		}
		want, err := p.redis.scanFrom("0", args, cursor, width)
		if err != nil {
			return err
		}
		if args[cursor] == "0" && !slices.Equal(got, want) {
			return mismatch("a full scan differs (sorted here)", strings.Join(got, ""), strings.Join(want, ""))
		}
		return allAmong(got, want)
	}
}

func isPage(r harness.Reply) bool {
	return r.Kind == harness.Array && len(r.Elems) == 2 &&
		r.Elems[0].Kind == harness.Bulk && r.Elems[1].Kind == harness.Array
}

// scanFrom returns the distinct items from a cursor to the end, sorted.
func (s *side) scanFrom(start string, args []string, cursor, width int) ([]string, error) {
	const maxPages = 100_000
	args = slices.Clone(args)
	args[cursor] = start
	var found []string
	for range maxPages {
		page := s.do(args...)
		if !isPage(page) {
			return nil, fmt.Errorf("%s at cursor %s: %.200q", s.name, args[cursor], page.Raw)
		}
		found = append(found, items(page.Elems[1], width)...)
		args[cursor] = page.Elems[0].Text
		if args[cursor] == "0" {
			return distinct(found), nil
		}
	}
	return nil, errors.New(s.name + " never comes to the end of the scan")
}

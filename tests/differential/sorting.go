package differential

import (
	"slices"
	"strings"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func sortRules() []rule {
	const (
		source  = " (list|digits|digits|set|intset|zset) "
		options = "[ASC|DESC] [ALPHA] [LIMIT start (count|stop)] [BY lookup] [(GET lookup)+]"
	)
	return []rule{
		{syntax: "RPUSH digits (digit+)+", stocks: true},
		{syntax: "RPUSH digits (digit|float)+", odds: seldom},
		{syntax: "MSET (weight (digit|int|float))+", stocks: true},
		{syntax: "SET weight member", odds: seldom},
		{syntax: "HSET record (A|B) (digit|float)", stocks: true},
		{syntax: "SORT" + source + "{" + options + " [STORE (list|digits)]}", odds: often, judge: sameSorting},
		{syntax: "SORT_RO" + source + "{" + options + "}", odds: often, judge: sameSorting},
	}
}

func sortTerminals() map[string]terminal {
	digit := between(-1, 6)
	return map[string]terminal{
		"digits": keyFor("d"), // a list that mostly holds small numbers
		"digit":  digit,
		"weight": func(g *generator) string { return "w:" + digit(g) },
		"record": func(g *generator) string { return "r:" + digit(g) },
		"lookup": mostly(
			oneOf("w:*", "w:*", "w:*", "r:*->A", "r:*->B", "#", "nosort"),
			oneOf("*", "s*", "n*", "r:*", "w:*->A", "w:*->", "w:**", "r->A*", "w:*\x00", "\x00*", "#\x00", "r:*->A\x00", ""),
		),
	}
}

// sameSorting demands the same bytes, unless Redis's order is left to chance.
func sameSorting(p *pair, args []string) error {
	if len(args) < 2 {
		return exactly(p, args)
	}
	kind := p.inquire("TYPE", args[1]).Text
	byChance := orderIsUndefined(p, args, kind)
	// Redis takes a stale errno for that of its strtod, and this clears it.
	p.inquire("ZADD", spareKey, "XX", "1.5", "m")
	if kind == "zset" {
		defer keepEncoding(p.redis, args[1])()
	}
	got, want := p.both(args)
	if !byChance || want.IsError() {
		return sameBytes(got, want)
	}
	if want.Kind != harness.Array {
		for i := 3; i < len(args); i++ {
			if strings.EqualFold(args[i-1], "STORE") {
				p.inquire("DEL", args[i])
			}
		}
		return sameBytes(got, want)
	}
	if len(got.Elems) == len(want.Elems) && (hasWord(args, "LIMIT") || slices.Equal(sortedElements(got), sortedElements(want))) {
		return nil
	}
	return sameBytes(got, want)
}

// keepEncoding returns what undoes Redis's turning a sorted set into a skiplist,
// which would show later: only a skiplist keeps the sign of a score of -0.
func keepEncoding(s *side, key string) (undo func()) {
	s.do("COPY", key, spareKey)
	return func() {
		if s.do("TYPE", key).Text == "zset" {
			s.do("RENAME", spareKey, key)
		}
		s.do("DEL", spareKey)
	}
}

// sortedElements keeps the nulls of GET, which items would drop.
func sortedElements(r harness.Reply) (elements []string) {
	for _, elem := range r.Elems {
		elements = append(elements, elem.Raw)
	}
	slices.Sort(elements)
	return elements
}

// orderIsUndefined reports a SORT in which different elements can tie, and either
// Redis takes them from a hash table or its algorithm does not keep their order.
func orderIsUndefined(p *pair, args []string, kind string) bool {
	by, alpha := hasWord(args, "BY"), hasWord(args, "ALPHA")
	var members harness.Reply
	switch kind {
	case "set":
		members = p.redis.do("SMEMBERS", args[1])
		if by && !hasWord(args, "STORE") && !weighsEach(args) {
			return true
		}
	case "zset":
		members = p.redis.do("ZRANGE", args[1], "0", "-1")
	default:
		return by && alpha && hasWord(args, "LIMIT")
	}
	return alpha && (by || strings.Contains(members.Raw, "\x00"))
}

// weighsEach reports whether every BY has a pattern with a star.
func weighsEach(args []string) bool {
	for i := 3; i < len(args); i++ {
		if text, _, _ := strings.Cut(args[i], "\x00"); strings.EqualFold(args[i-1], "BY") && !strings.Contains(text, "*") {
			return false
		}
	}
	return true
}

// inquire returns Redis's reply. It asks Rubric too, so that their events can be
// compared. Those of a set or sorted set cannot: it looks up weights in any order.
func (p *pair) inquire(args ...string) harness.Reply {
	_, reply := p.both(args)
	return reply
}

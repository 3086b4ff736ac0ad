package differential

import (
	"slices"
	"strings"
)

func zsetRules() []rule {
	const (
		sources  = "numkeys (zset|zset|lexset|set|intset)# "
		combine  = "[WEIGHTS float#] [AGGREGATE (SUM|MIN|MAX)]"
		counting = "[WEIGHTS float#] (AGGREGATE COUNT) [AGGREGATE (SUM|MIN|MAX)]"
		limit    = "[LIMIT (zero|count) int]"
	)
	return []rule{
		{syntax: "ZADD zset ((float member)+)+", odds: often, stocks: true},
		{syntax: "ZADD zset {[NX|XX] [GT|LT] [CH]} (float member)+", odds: often},
		{syntax: "ZADD zset {[NX|XX] [GT|LT] [CH] INCR} float member"},
		{syntax: "ZADD lexset ((zero member)+)+", stocks: true},
		{syntax: "ZADD (zset (nthint nth)*|lexset (zero nth)*)"},
		{syntax: "ZINCRBY zset float member"},
		{syntax: "ZREM (zset|lexset) member+"},
		{syntax: "ZPOPMIN zset [count]"},
		{syntax: "ZPOPMAX zset [count]"},
		{syntax: "ZMPOP numkeys zset# (MIN|MAX) [COUNT count]"},
		{syntax: "ZREMRANGEBYRANK zset start stop", odds: seldom},
		{syntax: "ZREMRANGEBYSCORE zset min max", odds: seldom},
		{syntax: "ZREMRANGEBYLEX lexset first last", odds: seldom, judge: byLex(1)},

		{syntax: "ZCARD zset"},
		{syntax: "ZSCORE zset member"},
		{syntax: "ZMSCORE zset member+"},
		{syntax: "ZRANK (zset|lexset) member"},
		{syntax: "ZREVRANK (zset|lexset) member"},
		{syntax: "ZRANK (zset|lexset) member WITHSCORE", needs: redis8},
		{syntax: "ZREVRANK (zset|lexset) member WITHSCORE", needs: redis8},
		{syntax: "ZCOUNT zset min max"},
		{syntax: "ZLEXCOUNT lexset first last", judge: byLex(1)},
		{syntax: "ZRANDMEMBER zset [(count|int) [WITHSCORES]]", judge: sample("ZRANGE", 2, "0", "-1", "WITHSCORES")},
		{syntax: "ZSCAN zset cursor {[MATCH pattern] [COUNT count]}", judge: scan(2, 2)},

		{syntax: "ZRANGE zset start stop {[REV] [WITHSCORES]}"},
		{syntax: "ZRANGE zset min max {BYSCORE [WITHSCORES] " + limit + "}"},
		{syntax: "ZRANGE zset max min {BYSCORE REV [WITHSCORES] " + limit + "}"},
		{syntax: "ZRANGE lexset first last {BYLEX " + limit + "}", judge: byLex(1)},
		{syntax: "ZRANGE lexset last first {BYLEX REV " + limit + "}", judge: byLex(1)},
		{syntax: "ZRANGE lexset (start stop|first last) {[BYSCORE] [BYLEX] [WITHSCORES] " + limit + "}", odds: seldom, judge: byLex(1)},
		{syntax: "ZREVRANGE zset start stop [WITHSCORES]"},
		{syntax: "ZRANGEBYSCORE zset min max {[WITHSCORES] " + limit + "}"},
		{syntax: "ZREVRANGEBYSCORE zset max min {[WITHSCORES] " + limit + "}"},
		{syntax: "ZRANGEBYLEX lexset first last " + limit, judge: byLex(1)},
		{syntax: "ZREVRANGEBYLEX lexset last first " + limit, judge: byLex(1)},
		{syntax: "ZRANGESTORE zset zset (start stop [REV]|(min max BYSCORE|max min {BYSCORE REV}) " + limit + ")"},
		{syntax: "ZRANGESTORE zset lexset (first last BYLEX|last first {BYLEX REV}) " + limit, odds: seldom, judge: byLex(2)},

		{syntax: "ZUNION " + sources + "{" + combine + " [WITHSCORES]}"},
		{syntax: "ZINTER " + sources + "{" + combine + " [WITHSCORES]}"},
		{syntax: "ZUNION " + sources + "{" + counting + " WITHSCORES}", odds: seldom, needs: redis8},
		{syntax: "ZINTER " + sources + "{" + counting + " WITHSCORES}", odds: seldom, needs: redis8},
		{syntax: "ZUNIONSTORE zset " + sources + "{" + counting + "}", odds: seldom, needs: redis8},
		{syntax: "ZINTERSTORE zset " + sources + "{" + counting + "}", odds: seldom, needs: redis8},
		{syntax: "ZDIFF " + sources + "[WITHSCORES]"},
		{syntax: "ZINTERCARD " + sources + "[LIMIT count]"},
		{syntax: "ZUNIONSTORE zset " + sources + "{" + combine + "}"},
		{syntax: "ZINTERSTORE zset " + sources + "{" + combine + "}", odds: seldom},
		{syntax: "ZDIFFSTORE zset " + sources, odds: seldom},
	}
}

func zsetTerminals() map[string]terminal {
	score := func(usual terminal) terminal {
		return func(g *generator) string { return oneOf("", "", "(")(g) + either(usual, float)(g) }
	}
	lex := func(usual terminal) terminal {
		return func(g *generator) string { return oneOf("[", "(")(g) + either(usual, member)(g) }
	}
	// The ends of a range lean to their own sides, or most ranges would be empty.
	return map[string]terminal{
		"zero":  oneOf("0"),
		"min":   score(either(between(-3, 1), oneOf("-inf"))),
		"max":   score(either(between(2, 140), oneOf("+inf"))),
		"first": mostly(lex(oneOf("", "0", "a")), oneOf("-", "-", "-", "+")),
		"last":  mostly(lex(oneOf("d", "m3", "z")), oneOf("+", "+", "+", "-")),
	}
}

// byLex judges a range by member over the sorted set at args[key]. That is
// defined only when all its scores are equal: otherwise the result depends on
// the random levels of the skiplist.
func byLex(key int) judge {
	return unless(func(p *pair, args []string) bool {
		if len(args) <= key || !slices.ContainsFunc(args, namesLex) {
			return false
		}
		scoreAt := func(rank string) []string {
			entry := items(p.redis.do("ZRANGE", args[key], rank, rank, "WITHSCORES"), 1)
			return entry[min(1, len(entry)):]
		}
		return !slices.Equal(scoreAt("0"), scoreAt("-1"))
	}, exactly)
}

func namesLex(arg string) bool { return strings.Contains(strings.ToUpper(arg), "LEX") }

package differential

import (
	"slices"
	"strings"
)

func zsetRules() []rule {
	const (
		sources = "numkeys (zset|zset|lexset|set|intset)# "
		combine = "[WEIGHTS float#] [AGGREGATE (SUM|MIN|MAX)]"
		limit   = "[LIMIT count int]"
	)
	return []rule{
		{syntax: "ZADD zset (float member)+", odds: often},
		{syntax: "ZADD zset {[NX|XX] [GT|LT] [CH]} (float member)+", odds: often},
		{syntax: "ZADD zset {[NX|XX] [GT|LT] [CH] INCR} float member"},
		{syntax: "ZADD lexset (zero member)+", odds: often},
		{syntax: "ZADD (zset (nthint nth)*|lexset (zero nth)*)"},
		{syntax: "ZINCRBY zset float member"},
		{syntax: "ZREM (zset|lexset) member+"},
		{syntax: "ZPOPMIN zset [count]"},
		{syntax: "ZPOPMAX zset [count]"},
		{syntax: "ZMPOP numkeys zset# (MIN|MAX) [COUNT count]"},
		{syntax: "ZREMRANGEBYRANK zset index index", odds: seldom},
		{syntax: "ZREMRANGEBYSCORE zset score score", odds: seldom},
		{syntax: "ZREMRANGEBYLEX lexset lex lex", odds: seldom, judge: byLex(1)},

		{syntax: "ZCARD zset"},
		{syntax: "ZSCORE zset member"},
		{syntax: "ZMSCORE zset member+"},
		{syntax: "ZRANK (zset|lexset) member"},
		{syntax: "ZREVRANK (zset|lexset) member"},
		{syntax: "ZCOUNT zset score score"},
		{syntax: "ZLEXCOUNT lexset lex lex", judge: byLex(1)},
		{syntax: "ZRANDMEMBER zset [(count|int) [WITHSCORES]]", judge: sample("ZRANGE", 2, "0", "-1", "WITHSCORES")},
		{syntax: "ZSCAN zset cursor {[MATCH pattern] [COUNT count]}", judge: scan(2, 2)},

		{syntax: "ZRANGE zset index index {[REV] [WITHSCORES]}"},
		{syntax: "ZRANGE zset score score {BYSCORE [REV] [WITHSCORES] " + limit + "}"},
		{syntax: "ZRANGE lexset lex lex {BYLEX [REV] " + limit + "}", judge: byLex(1)},
		{syntax: "ZRANGE lexset (index index|lex lex) {[BYSCORE] [BYLEX] [WITHSCORES] " + limit + "}", odds: seldom, judge: byLex(1)},
		{syntax: "ZREVRANGE zset index index [WITHSCORES]"},
		{syntax: "ZRANGEBYSCORE zset score score {[WITHSCORES] " + limit + "}"},
		{syntax: "ZREVRANGEBYSCORE zset score score {[WITHSCORES] " + limit + "}"},
		{syntax: "ZRANGEBYLEX lexset lex lex " + limit, judge: byLex(1)},
		{syntax: "ZREVRANGEBYLEX lexset lex lex " + limit, judge: byLex(1)},
		{syntax: "ZRANGESTORE zset zset (index index [REV]|score score {BYSCORE [REV] " + limit + "})", odds: seldom},
		{syntax: "ZRANGESTORE zset lexset lex lex {BYLEX [REV] " + limit + "}", odds: seldom, judge: byLex(2)},

		{syntax: "ZUNION " + sources + "{" + combine + " [WITHSCORES]}"},
		{syntax: "ZINTER " + sources + "{" + combine + " [WITHSCORES]}"},
		{syntax: "ZDIFF " + sources + "[WITHSCORES]"},
		{syntax: "ZINTERCARD " + sources + "[LIMIT count]"},
		{syntax: "ZUNIONSTORE zset " + sources + "{" + combine + "}"},
		{syntax: "ZINTERSTORE zset " + sources + "{" + combine + "}", odds: seldom},
		{syntax: "ZDIFFSTORE zset " + sources, odds: seldom},
	}
}

func zsetTerminals() map[string]terminal {
	exclusive := func(g *generator) string { return "(" + float(g) }
	bracketed := func(g *generator) string { return oneOf("[", "(")(g) + member(g) }
	return map[string]terminal{
		"zero":  oneOf("0"),
		"score": either(float, float, exclusive, oneOf("-inf", "+inf")),
		"lex":   either(bracketed, bracketed, oneOf("-", "+")),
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

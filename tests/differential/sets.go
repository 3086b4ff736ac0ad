package differential

func setRules() []rule {
	return []rule{
		{syntax: "SADD set (member+)+", odds: often, stocks: true},
		{syntax: "SADD intset int+", odds: often, stocks: true},
		{syntax: "SADD (set nth*|intset nthint*)", odds: seldom},
		{syntax: "SREM (set member+|intset int+)"},
		{syntax: "SREM (set nth*|intset nthint*)", odds: rarely},
		{syntax: "SMOVE (set (set|intset) member|intset (set|intset) int)"},
		{syntax: "SPOP (set|intset) [count]", judge: spop},
		{syntax: "SCARD (set|intset)"},
		{syntax: "SISMEMBER (set member|intset (int|member))"},
		{syntax: "SMISMEMBER (set|intset) member+"},
		{syntax: "SMEMBERS (set|intset)", agree: anyOrder},
		{syntax: "SINTER (set|intset)+", agree: anyOrder},
		{syntax: "SUNION (set|intset)+", agree: anyOrder},
		{syntax: "SDIFF (set|intset)+", agree: anyOrder},
		{syntax: "SINTERCARD numkeys (set|intset)# [LIMIT count]"},
		{syntax: "SINTERSTORE (set (set|intset)+|intset intset+)", odds: seldom},
		{syntax: "SUNIONSTORE (set (set|intset)+|intset intset+)", odds: seldom},
		{syntax: "SDIFFSTORE (set (set|intset)+|intset intset+)", odds: seldom},
		{syntax: "SRANDMEMBER (set|intset) [count|int]", judge: sample("SMEMBERS", 1)},
		{syntax: "SSCAN (set|intset) cursor {[MATCH pattern] [COUNT count]}", judge: scan(2, 1)},
	}
}

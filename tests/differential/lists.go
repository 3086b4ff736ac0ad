package differential

func listRules() []rule {
	return []rule{
		{syntax: "LPUSH list value+"},
		{syntax: "RPUSH list value+"},
		{syntax: "RPUSH list (member+)+", stocks: true},
		{syntax: "RPUSH list (nth|nthint)*", odds: seldom},
		{syntax: "LPUSHX list value+"},
		{syntax: "RPUSHX list value+"},
		{syntax: "LINSERT list (BEFORE|AFTER) member value", odds: often},
		{syntax: "LSET list index value"},
		{syntax: "LPOP list [count]"},
		{syntax: "RPOP list [count]"},
		{syntax: "LMPOP numkeys list# (LEFT|RIGHT) [COUNT count]"},
		{syntax: "LMOVE list list (LEFT|RIGHT) (LEFT|RIGHT)"},
		{syntax: "RPOPLPUSH list list"},
		{syntax: "LREM list (rank|count) member", odds: often},
		{syntax: "LTRIM list start stop", odds: seldom},
		{syntax: "LLEN list"},
		{syntax: "LINDEX list index"},
		{syntax: "LRANGE list start stop", odds: often},
		{syntax: "LPOS list member {[RANK rank] [COUNT count] [MAXLEN (count|stop)]}", odds: often},
	}
}

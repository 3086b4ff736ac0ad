package differential

func listRules() []rule {
	return []rule{
		{syntax: "LPUSH list value+", odds: often},
		{syntax: "RPUSH list value+", odds: often},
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
		{syntax: "LREM list int member"},
		{syntax: "LTRIM list index index", odds: seldom},
		{syntax: "LLEN list"},
		{syntax: "LINDEX list index"},
		{syntax: "LRANGE list index index", odds: often},
		{syntax: "LPOS list member {[RANK index] [COUNT count] [MAXLEN count]}", odds: often},
	}
}

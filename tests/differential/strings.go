package differential

// stringRules leaves the forms that set a time to live to expiryRules.
func stringRules() []rule {
	return []rule{
		{syntax: "SET string value", stocks: true},
		{syntax: "SET number (int|int|float)", odds: often, stocks: true},
		{syntax: "SET string value {[NX|XX] [GET] [KEEPTTL]}"},
		{syntax: "SETNX string value"},
		{syntax: "GETSET string value"},
		{syntax: "MSET (string value)+"},
		{syntax: "MSET (nth value)*", odds: rarely},
		{syntax: "MSETNX (string value)+"},
		{syntax: "GET (string|number)", odds: often},
		{syntax: "GETDEL string"},
		{syntax: "MGET (string|key)+"},
		{syntax: "STRLEN (string|number)"},
		{syntax: "APPEND (string value|number int)"},
		{syntax: "GETRANGE (string|number) start stop"},
		{syntax: "SUBSTR string start stop"},
		{syntax: "SETRANGE (string|number) count value", judge: unless(hugeOffset, exactly)},
		{syntax: "INCR number"},
		{syntax: "DECR number"},
		{syntax: "INCRBY number int"},
		{syntax: "DECRBY number int"},
		{syntax: "INCRBYFLOAT number float"},
		{syntax: "LCS string string {[LEN|IDX|IDX] [MINMATCHLEN count] [WITHMATCHLEN]}", judge: unless(hugeTable, exactly)},
	}
}

// hugeOffset reports an offset that is allowed but makes a string of megabytes.
func hugeOffset(_ *pair, args []string) bool {
	const protoMaxBulkLen = 512 << 20
	offset := integerAt(args, 2)
	return offset > 100_000 && offset <= protoMaxBulkLen
}

// hugeTable reports two strings too long for LCS, which is quadratic.
func hugeTable(p *pair, args []string) bool {
	return len(args) > 2 && p.redis.do("STRLEN", args[1]).Int*p.redis.do("STRLEN", args[2]).Int > 1_000_000
}

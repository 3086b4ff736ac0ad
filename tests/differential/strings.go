package differential

// stringRules leaves the forms that set a time to live to expiryRules.
func stringRules() []rule {
	const comparison = "((IFEQ|IFNE) member|(IFDEQ|IFDNE) xxh3)"
	return []rule{
		{syntax: "SET string value", stocks: true},
		{syntax: "SET number (int|int|float)", odds: often, stocks: true},
		{syntax: "SET string value {[NX|XX] [GET] [KEEPTTL]}"},
		{syntax: "SET string value {" + comparison + " [GET] [KEEPTTL]}", odds: often, needs: redis8},
		{syntax: "SET string value (" + comparison + "|NX|XX|GET)+", odds: seldom, needs: redis8},
		{syntax: "DELEX (string|key) [" + comparison + "]", needs: redis8},
		{syntax: "DIGEST (string|number)", needs: redis8},
		{syntax: "MSETEX numkeys (string value)# {[NX|XX] [KEEPTTL]}", needs: redis8},
		{syntax: "INCREX number {[BYINT int] [LBOUND int] [UBOUND int] [SATURATE]}", odds: often, needs: redis8},
		{syntax: "INCREX number {(BYFLOAT float) [LBOUND float] [UBOUND float] [SATURATE]}", odds: often, needs: redis8},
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

func stringTerminals() map[string]terminal {
	// The digests are of "a" and "b", and of no value.
	return map[string]terminal{"xxh3": oneOf("e6c632b61e964e1f", "575A0B1C44D8843F", "0123456789abcdeg")}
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

package differential

import "strconv"

func hyperLogLogRules() []rule {
	return []rule{
		{syntax: "PFADD sketch element+", odds: often, stocks: true},
		{syntax: "PFADD sketch (element*)+", odds: seldom},
		{syntax: "PFADD sketch [member]"},
		{syntax: "PFCOUNT sketch", odds: often},
		{syntax: "PFCOUNT sketch+"},
		{syntax: "PFMERGE sketch [sketch+]"},
		{syntax: "GET sketch"},
		{syntax: "DEL sketch", odds: seldom},
		{syntax: "PFDEBUG (ENCODING|DECODE) sketch"},
		{syntax: "PFDEBUG TODENSE sketch", odds: rarely},
		{syntax: "PFDEBUG GETREG nothing", odds: rarely},
		{syntax: "PFSELFTEST value", odds: rarely, judge: unless(runsSelfTest, exactly)},
	}
}

func hyperLogLogTerminals() map[string]terminal {
	return map[string]terminal{
		"sketch":  keyFor("p"),
		"nothing": oneOf("missing"), // a key without the 16384 registers to compare
		"element": func(g *generator) string { return strconv.FormatUint(g.Uint64()>>g.IntN(50), 10) },
	}
}

// runsSelfTest reports a PFSELFTEST that is not refused, and takes Redis a second.
func runsSelfTest(_ *pair, args []string) bool { return len(args) == 1 }

package differential

import (
	"math"
	"slices"
	"strings"
)

func bitmapRules() []rule {
	bounded := unless(costlyOrOverflowing, exactly)
	return []rule{
		{syntax: "SET string bits", odds: seldom, stocks: true},
		{syntax: "SETBIT (string|string|number) bitoffset bit", judge: bounded},
		{syntax: "GETBIT (string|number) bitoffset"},
		{syntax: "BITCOUNT (string|string|number) [bitindex bitindex [BYTE|BIT|BIT]]", odds: often},
		{syntax: "BITPOS (string|string|number) bit [bitindex|bitindex bitindex [BYTE|BIT|BIT]]", odds: often},
		{syntax: "BITOP (AND|OR|XOR) string (string|string|number)+"},
		{syntax: "BITOP (DIFF|DIFF1|ANDOR|ONE) string (string|string|number)+", odds: often, needs: redis8},
		{syntax: "BITOP NOT string (string|number)", odds: seldom},
		{
			syntax: "BITFIELD string ([OVERFLOW (WRAP|SAT|FAIL)] (GET fieldtype fieldoffset|(SET|INCRBY) fieldtype fieldoffset (int|edge)))+",
			odds:   often, judge: bounded,
		},
		{syntax: "BITFIELD_RO (string|number) (GET fieldtype fieldoffset)+ [SET fieldtype fieldoffset int|OVERFLOW SAT|GET fieldtype bit]"},
	}
}

func bitmapTerminals() map[string]terminal {
	width := either(between(1, 9), between(1, 64), oneOf("8", "16", "32", "63", "64"))
	return map[string]terminal{
		"bits":        bitArray,
		"bit":         between(0, 1),
		"bitoffset":   mostly(between(0, 70), between(-1, 900)),
		"bitindex":    either(index, between(-90, 90), between(-900, 900)),
		"edge":        edgeInteger,
		"fieldtype":   func(g *generator) string { return oneOf("i", "u")(g) + width(g) },
		"fieldoffset": either(between(0, 20), between(0, 200), oneOf("#0", "#1", "#2", "#7")),
	}
}

// bitArray has long stretches of zeros and of ones, which are searched by the word.
func bitArray(g *generator) string {
	var array string
	for range g.few() {
		array += strings.Repeat(oneOf("\x00", "\x00", "\xff", "\xff", "\x10", "\xfe", "Z")(g), pick(g, []int{1, 2, 7, 8, 33, 70}))
	}
	return array
}

// costlyOrOverflowing reports an offset that makes a string of megabytes, or a SET
// of a number so low that Redis's own range check overflows and finds it too high.
func costlyOrOverflowing(_ *pair, args []string) bool {
	const maxOffset = 1<<32 - 1
	for i := 2; i < len(args); i++ {
		n := integerAt(args, i)
		isOffset := i == 2 || strings.HasPrefix(args[i-1], "i") || strings.HasPrefix(args[i-1], "u")
		if isOffset && n > 100_000 && n <= maxOffset {
			return true
		}
		if i > 4 && strings.EqualFold(args[i-3], "SET") && n < math.MinInt64/2 && hasWord(args, "SAT") {
			return true
		}
	}
	return false
}

func hasWord(args []string, word string) bool {
	return slices.ContainsFunc(args, func(arg string) bool { return strings.EqualFold(arg, word) })
}

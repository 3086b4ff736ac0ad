package differential

import (
	"maps"
	"math"
	"strconv"
	"strings"
)

// A terminal draws one argument.
type terminal func(g *generator) string

// terminals returns the lower-case words of the grammar.
func terminals() map[string]terminal {
	words := map[string]terminal{
		"string": keyFor("s"),
		"number": keyFor("n"), // a string that mostly holds a number
		"list":   keyFor("l"),
		"hash":   keyFor("h"),
		"set":    keyFor("t"),
		"intset": keyFor("i"), // a set that mostly holds integers
		"zset":   keyFor("z"),
		"lexset": keyFor("x"), // a sorted set whose scores are mostly all zero
		"key":    anyKey,
		"db":     mostly(between(0, 2), oneOf("15", "16", "-1", "2147483648")),

		"value":   value,
		"member":  member,
		"nth":     func(g *generator) string { return "m" + strconv.Itoa(g.position) },
		"nthint":  func(g *generator) string { return strconv.Itoa(g.position) },
		"pattern": pattern,

		"int":     mostly(between(-5, 12), edgeInteger),
		"float":   float,
		"index":   index,
		"start":   either(index, between(0, 2)),
		"stop":    either(index, between(-3, -1)),
		"rank":    mostly(oneOf("1", "-1", "2", "-2"), index),
		"count":   mostly(between(0, 5), either(between(-3, 600), edgeInteger)),
		"numkeys": numkeys,
	}
	for _, more := range []map[string]terminal{
		zsetTerminals(), scanTerminals(), sortTerminals(), bitmapTerminals(), hyperLogLogTerminals(),
		expiryTerminals(), dumpTerminals(), scriptTerminals(), streamTerminals(), geoTerminals(),
		stringTerminals(), functionTerminals(),
	} {
		maps.Copy(words, more)
	}
	return words
}

func oneOf(choices ...string) terminal {
	return func(g *generator) string { return pick(g, choices) }
}

func either(choices ...terminal) terminal {
	return func(g *generator) string { return pick(g, choices)(g) }
}

func mostly(usual, unusual terminal) terminal {
	return func(g *generator) string {
		if g.percent(85) {
			return usual(g)
		}
		return unusual(g)
	}
}

func between(low, high int) terminal {
	return func(g *generator) string { return strconv.Itoa(low + g.IntN(high-low+1)) }
}

// keyFor draws from the keys meant for one type, and now and then from all.
func keyFor(prefix string) terminal {
	return func(g *generator) string {
		if g.percent(5) {
			return anyKey(g)
		}
		return prefix + strconv.Itoa(g.IntN(g.keysPerType))
	}
}

func anyKey(g *generator) string {
	if g.percent(10) {
		return oneOf("", "\x00\xff\r\n", "two words", "12", strings.Repeat("k", 300))(g)
	}
	return string(pick(g, []byte("esnlhtizx"))) + strconv.Itoa(g.IntN(g.keysPerType))
}

func index(g *generator) string {
	return mostly(between(-6, 6), either(between(-600, 600), edgeInteger))(g)
}

func numkeys(g *generator) string {
	g.numkeys = g.few()
	return strconv.Itoa(g.numkeys)
}

// member draws from a small set, so that look-ups often hit, and seldom
// outgrows a small encoding.
func member(g *generator) string {
	switch n := g.IntN(100); {
	case n < 50:
		return oneOf("a", "a", "b", "b", "c", "ab", "B")(g)
	case n < 70:
		return between(-1, 2)(g)
	case n < 88:
		return "m" + mostly(between(0, 2), between(0, 520))(g)
	case n < 98:
		return junk(g)
	default:
		return longString(g)
	}
}

func value(g *generator) string {
	return mostly(member, either(float, longString))(g)
}

// longString has a length near a limit: of a small encoding, of embstr, of a
// ziplist's length fields, or of the reply buffer.
func longString(g *generator) string {
	length := g.limits.value
	if g.percent(40) {
		length = pick(g, []int{39, 44, 63, 249, 252, 255, 16383})
	}
	return strings.Repeat(oneOf("x", "y", "7")(g), length-1+g.IntN(3))
}

func junk(g *generator) string {
	return either(edgeInteger, edgeFloat, oddString, between(-2, 3))(g)
}

func oddString(g *generator) string {
	return oneOf("", " ", "\x00", "a\x00b", "1\x00", "\r\n", "a\nb", "\xff\xfe", "键", "'\"\\", "%s%n", "*", "(", "[", "-", "+")(g)
}

// edgeInteger is at the edge of some width, or just fails to be an integer.
func edgeInteger(g *generator) string {
	if g.percent(25) {
		return oneOf("9223372036854775808", "-9223372036854775809", "18446744073709551615",
			"18446744073709551616", "-0", "+1", "01", "00", " 1", "1 ", "1.0", "1e2", "0x10")(g)
	}
	n := pick(g, []int64{12, 1<<7 - 1, 1<<15 - 1, 1<<23 - 1, 1<<31 - 1, 1<<32 - 1, 1 << 53, 1<<62 - 1, math.MaxInt64 - 1, math.MaxInt64 - 1})
	n += g.Int64N(2)
	if g.percent(50) {
		n = -n - g.Int64N(2)
	}
	return strconv.FormatInt(n, 10)
}

func float(g *generator) string {
	switch n := g.IntN(100); {
	case n < 50:
		return between(-3, 6)(g)
	case n < 82:
		return strconv.FormatFloat(float64(g.IntN(120)-40)/20, 'f', -1, 64)
	case n < 89:
		return strconv.FormatFloat(g.NormFloat64()*math.Pow10(g.IntN(50)-25), 'g', -1, 64)
	default:
		return either(edgeFloat, edgeFloat, edgeInteger)(g)
	}
}

func edgeFloat(g *generator) string {
	return oneOf("inf", "+inf", "-inf", "Infinity", "-INF", "nan", "-nan", "0", "-0", "-0.0", ".5", "5.", "+1.5", "3.0e3", "1E-2",
		"1e15", "1e17", "1e21", "0.00001", "0.30000000000000004", "1.7976931348623157e308", "-1.7976931348623157e308",
		"1e309", "4.9e-324", "1e-400", "1e5000", "0x1.8p1", "1e", "e1", ".", "1_0", " 1.5", "1.5 ", "1,5")(g)
}

func pattern(g *generator) string {
	var glob strings.Builder
	for range 1 + g.IntN(3) {
		glob.WriteString(mostly(
			oneOf("*", "*", "*", "?", "m", "a", "0", "1", "[a-m]", "[^a]", "[0-3]", "[slh]"),
			oneOf("", "[", "]", "[]", "[^", "[z-a]", "[a-]", "\\", "\\*", "[\\]]", "\x00", "\xff"),
		)(g))
	}
	return glob.String() + oneOf("", "*")(g)
}

package differential

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

func geoRules() []rule {
	const (
		place   = "longitude latitude"
		circle  = "length unit"
		shape   = "(FROMMEMBER member|FROMLONLAT " + place + ") (BYRADIUS " + circle + "|BYBOX length length unit)"
		choice  = "[ASC|DESC] [COUNT count [ANY]] "
		details = "{" + choice + "[WITHDIST] [WITHHASH] [WITHCOORD]}"
		storing = "{" + choice + "(STORE|STORE|STOREDIST) places}"
	)
	return []rule{
		{syntax: "GEOADD places ((" + place + " member)+)+", odds: often, stocks: true},
		{syntax: "GEOADD places {[NX] [XX] [CH]} (" + place + " member)+"},
		{syntax: "GEOADD places (" + place + " nth)*", odds: seldom},
		{syntax: "ZADD places float member", odds: rarely},
		{syntax: "GEOPOS places [member+]"},
		{syntax: "GEOHASH places [member+]"},
		{syntax: "GEODIST places member member [unit]"},
		{syntax: "GEORADIUS places " + place + " " + circle + " (" + details + "|" + storing + ")", judge: geoSearch(1)},
		{syntax: "GEORADIUS_RO places " + place + " " + circle + " " + details, judge: geoSearch(1)},
		{syntax: "GEORADIUSBYMEMBER places member " + circle + " (" + details + "|" + storing + ")", judge: geoSearch(1)},
		{syntax: "GEORADIUSBYMEMBER_RO places member " + circle + " " + details, judge: geoSearch(1)},
		{syntax: "GEOSEARCH places {" + shape + " " + details + "}", odds: often, judge: geoSearch(1)},
		{syntax: "GEOSEARCHSTORE places places {" + shape + " " + choice + "[STOREDIST]}", judge: geoSearch(2)},
	}
}

func geoTerminals() map[string]terminal {
	// Most places crowd around one spot at some scale, or searches would find nothing.
	degrees := func(spot, limit float64) terminal {
		return func(g *generator) string {
			d := spot + g.NormFloat64()*math.Pow10(-g.IntN(4))
			switch n := g.IntN(100); {
			case n < 25:
				d = (2*g.Float64() - 1) * limit
			case n < 27:
				d = pick(g, []float64{limit, -limit, 0})
			}
			return strconv.FormatFloat(d, 'f', -1, 64)
		}
	}
	nearby := func(spot float64) terminal {
		return func(g *generator) string { return strconv.FormatFloat(spot+g.NormFloat64(), 'f', -1, 64) }
	}
	return map[string]terminal{
		"places": keyFor("g"),
		// Valkey misses places in a polygon that spans much of the map.
		"nearlongitude": nearby(13.4),
		"nearlatitude":  nearby(46.1),
		"three":         oneOf("3"),
		"five":          oneOf("5"),
		"longitude":     degrees(13.4, 180),
		"latitude":      degrees(66.1, 85.05112878),
		"unit":          oneOf("m", "km", "km", "KM", "ft", "mi"),
		"length": mostly(func(g *generator) string {
			return strconv.FormatFloat(math.Pow(10, 6*g.Float64()-1), 'g', 8, 64)
		}, float),
	}
}

// geoSearch judges a search in the sorted set at args[source].
func geoSearch(source int) judge {
	has := func(args []string, word string) bool {
		return slices.ContainsFunc(args, func(arg string) bool { return strings.EqualFold(arg, word) })
	}
	// Under COUNT, Redis's order of members at one distance is that of an unstable sort.
	undefined := func(p *pair, args []string) bool {
		if len(args) <= source || !has(args, "COUNT") {
			return false
		}
		var cells []string
		for entry := range slices.Chunk(items(p.redis.do("ZRANGE", args[source], "0", "-1", "WITHSCORES"), 1), 2) {
			score := floatIn(entry[1])
			if math.Abs(score) < 1 || math.Abs(score) >= 1<<52 {
				score = 0 // a corner of the map
			}
			cells = append(cells, strconv.Itoa(int(score)))
		}
		return len(distinct(cells)) < len(cells)
	}
	return unless(undefined, func(p *pair, args []string) error {
		got, want := p.both(args)
		if err := sameBytes(got, want); err != nil || want.IsError() || !has(args, "STOREDIST") {
			return err
		}
		for _, key := range distinct(args[1:]) {
			if err := sameDistances(p, key); err != nil {
				return err
			}
		}
		return nil
	})
}

// sameDistances lets scores differ in their last digits, where the C library's
// sine is not the nearest number to the truth, and then removes the key.
func sameDistances(p *pair, key string) error {
	got, want := p.both([]string{"ZRANGE", key, "0", "-1", "WITHSCORES"})
	if got.Raw == want.Raw {
		return nil
	}
	if !slices.EqualFunc(items(got, 1), items(want, 1), func(a, b string) bool {
		return a == b || math.Abs(floatIn(a)-floatIn(b)) < 1e-13*floatIn(b)
	}) {
		return sameBytes(got, want)
	}
	return exactly(p, []string{"DEL", key})
}

// floatIn returns the number in the bytes of a reply, in either protocol.
func floatIn(raw string) float64 {
	lines := strings.Fields(raw)
	f, _ := strconv.ParseFloat(strings.TrimPrefix(lines[len(lines)-1], ","), 64)
	return f
}

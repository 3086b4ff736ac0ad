package differential

// valkeyRules are the commands and options that only Valkey has, and some to make their data.
func valkeyRules() []rule {
	const (
		place   = "nearlongitude nearlatitude "
		polygon = "BYPOLYGON (three " + place + place + place + "|five " + place + place + place + place + place + ") "
		choice  = "[ASC|DESC] [COUNT count [ANY]] "
	)
	rules := []rule{
		{syntax: "SET string member", odds: often, stocks: true},
		{syntax: "DELIFEQ (string|key) member", odds: often},
		{syntax: "ZADD zset (digit member)+", stocks: true},
		{syntax: "ZSCAN zset cursor {[MATCH pattern] [COUNT count] NOSCORES}", judge: scan(2, 1)},
		{syntax: "GEOADD places ((" + place + "member)+)+", odds: often, stocks: true},
		{syntax: "GEOSEARCH places {(" + polygon + ")" + choice + "[WITHDIST] [WITHHASH]}", odds: often, judge: geoSearch(1)},
		{syntax: "GEOSEARCHSTORE zset places {(" + polygon + ")" + choice + "}", judge: geoSearch(2)},
	}
	for i := range rules {
		rules[i].needs = valkey9
	}
	return rules
}

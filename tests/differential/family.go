package differential

import "strings"

// A family is the rules for one kind of data.
type family struct {
	name  string
	rules []rule
}

// families returns the rules that Redis 7.0 can judge.
func families() []family { return redis7.families() }

func allFamilies() []family {
	return []family{
		{"string", stringRules()},
		{"list", listRules()},
		{"hash", hashRules()},
		{"set", setRules()},
		{"zset", zsetRules()},
		{"key", keyRules()},
		{"expiry", expiryRules()},
		{"dump", dumpRules()},
		{"script", scriptRules()},
		{"sort", sortRules()},
		{"bitmap", bitmapRules()},
		{"hyperloglog", hyperLogLogRules()},
		{"geo", geoRules()},
		{"blocking", blockingRules()},
		{"stream", streamRules()},
		{"fieldexpiry", fieldExpiryRules()},
		{"function", functionRules()},
		{"valkey", valkeyRules()},
	}
}

// A rule says how to make up a command and how to tell that the servers agree
// on it. With neither agree nor judge, the replies must be the same bytes.
type rule struct {
	syntax string
	odds   odds
	// needs is the oldest oracle that knows the command and its options.
	needs oracle
	// onlyRedis7 marks a rule for which Redis 8 has another.
	onlyRedis7 bool
	// avoids, if set, reports arguments that must not be drawn.
	avoids func(args []string) bool
	// stocks marks a rule that makes values for the others to work on.
	stocks bool
	// agree compares the two replies. The command may go in a pipeline.
	agree comparison
	// judge sends the command itself, with whatever else it needs to ask.
	judge judge
}

// A judge runs one command on a pair of servers and leaves them with the same
// data. It must expect any arguments at all, since commands get spoiled.
type judge func(p *pair, args []string) error

// odds is how often a rule is drawn, as a power of three.
type odds int

const (
	rarely odds = iota - 2
	seldom
	_ // the default
	often
)

func (o odds) weight() int {
	weight := 1
	for range o - rarely {
		weight *= 3
	}
	return weight
}

// command returns the name of the rule's command as COMMAND spells it.
func (r *rule) command() string {
	name, _, _ := strings.Cut(r.syntax, " ")
	return strings.ToLower(name)
}

// unless leaves a command out when it is too costly or its result is undefined.
func unless(skip func(p *pair, args []string) bool, otherwise judge) judge {
	return func(p *pair, args []string) error {
		if skip(p, args) {
			return nil
		}
		return otherwise(p, args)
	}
}

// exactly is the judge that demands the same bytes.
func exactly(p *pair, args []string) error {
	return sameBytes(p.both(args))
}

package large

import (
	"math/rand/v2"
	"strconv"
)

// A generator makes one step. No change fails, and nothing that is compared depends
// on the time, on the encoding or on the server's own random numbers.
type generator struct {
	History
	*rand.Rand
	step int
}

func (g generator) oneOf(words ...string) string { return words[g.IntN(len(words))] }

func (g generator) pick(commands ...[]string) []string { return commands[g.IntN(len(commands))] }

func (g generator) below(n int) string { return strconv.Itoa(g.IntN(n)) }

// member returns a name that a value has about every second time.
func (g generator) member() string { return member(g.IntN(2 * g.Members)) }

// many appends up to 64 groups of arguments, so that tables grow and shrink.
func (g generator) many(args []string, group func() []string) []string {
	for range 1 + g.IntN(1<<g.IntN(7)) {
		args = append(args, group()...)
	}
	return args
}

func (g generator) withMembers(args ...string) []string {
	return g.many(args, func() []string { return []string{g.member()} })
}

// change returns a command that changes a part of one value.
func (g generator) change() (key string, command []string) {
	switch g.IntN(8) {
	case 0:
		return "string", g.changeString()
	case 1:
		return "list", g.changeList()
	case 2:
		return "set", g.pick(g.withMembers("SADD", "set"), g.withMembers("SREM", "set"), []string{"SMOVE", "set", "moved", g.member()})
	case 3:
		return "hash", g.changeHash()
	case 4:
		return "zset", g.changeSortedSet()
	case 5:
		return largeExpiring, g.changeExpiring(largeExpiring, g.member)
	case 6:
		return smallExpiring, g.changeExpiring(smallExpiring, func() string { return "field" + g.below(40) })
	default:
		return "stream", g.changeStream()
	}
}

func (g generator) changeString() []string {
	size := g.Members * bytesPerMember
	return g.pick(
		[]string{"SETRANGE", "string", g.below(size), g.member()},
		[]string{"APPEND", "string", g.below(1000)},
		[]string{"SETBIT", "string", g.below(8 * size), g.below(2)},
		[]string{"BITFIELD", "string", "INCRBY", "u16", g.below(8 * size), "7"},
	)
}

// changeList adds a little more than it removes, so that the indexes stay valid.
func (g generator) changeList() []string {
	return g.pick(
		g.withMembers(g.oneOf("LPUSH", "RPUSH"), "list"),
		[]string{g.oneOf("LPOP", "RPOP"), "list", g.below(12)},
		[]string{"LSET", "list", g.oneOf("", "-") + strconv.Itoa(1+g.IntN(g.Members/2)), g.member()},
		[]string{"LINSERT", "list", g.oneOf("BEFORE", "AFTER"), g.member(), g.member()},
		[]string{"LREM", "list", g.oneOf("-1", "0", "1"), g.member()},
		[]string{"LTRIM", "list", g.below(3), "-2"},
		[]string{"LMOVE", "list", "list", g.oneOf("LEFT", "RIGHT"), g.oneOf("LEFT", "RIGHT")},
	)
}

func (g generator) changeHash() []string {
	if g.IntN(200) == 0 { // its first expiring field gives the hash another encoding
		return []string{"HPEXPIREAT", "hash", g.future(), "FIELDS", "1", g.member()}
	}
	return g.pick(
		g.many([]string{"HSET", "hash"}, func() []string { return []string{g.member(), g.below(1 << g.IntN(40))} }),
		g.withMembers("HDEL", "hash"),
		[]string{"HINCRBY", "hash", g.member(), "1000"},
		[]string{"HSETNX", "hash", g.member(), "1"},
	)
}

func (g generator) changeSortedSet() []string {
	from := g.IntN(g.Members)
	return g.pick(
		g.many([]string{"ZADD", "zset"}, func() []string { return []string{g.below(g.Members), g.member()} }),
		g.withMembers("ZREM", "zset"),
		[]string{"ZINCRBY", "zset", g.oneOf("", "-") + g.below(g.Members) + ".5", g.member()},
		[]string{g.oneOf("ZPOPMIN", "ZPOPMAX"), "zset", g.below(4)},
		[]string{g.oneOf("ZREMRANGEBYRANK", "ZREMRANGEBYSCORE"), "zset", strconv.Itoa(from), strconv.Itoa(from + 2)},
	)
}

func (g generator) changeStream() []string {
	id := func() []string { return []string{strconv.Itoa(1+g.IntN(g.Members+g.step)) + "-0"} }
	group, consumer := g.oneOf(groups()...), "consumer"+g.below(4)
	add := []string{"XADD", "stream", strconv.Itoa(g.Members+g.step+1) + "-0", g.oneOf("field", "other"), g.member()}
	return g.pick(
		add, add,
		append([]string{"XDEL", "stream"}, id()...),
		[]string{"XTRIM", "stream", "MINID", g.below(1 + g.step/20)},
		[]string{"XREADGROUP", "GROUP", group, consumer, "COUNT", strconv.Itoa(1 + g.IntN(20)), "STREAMS", "stream", ">"},
		g.many([]string{"XACK", "stream", group}, id),
		// These two consumers always exist. Only Redis 8 would create one that claims nothing.
		g.many([]string{"XCLAIM", "stream", group, g.oneOf("first", "claimer"), "0"}, id),
		[]string{"XGROUP", g.oneOf("CREATECONSUMER", "DELCONSUMER"), "stream", group, consumer},
		append([]string{"XGROUP", "SETID", "stream", group}, id()...),
	)
}

// wholeValue moves, replaces or removes a value as a whole. At the end it is back in its place.
func (g generator) wholeValue(key string) []part {
	switch g.IntN(4) {
	case 0:
		return []part{command("RENAME", key, "renamed"), command("RENAME", "renamed", key)}
	case 1:
		back := part{commands: [][]string{{"SELECT", OtherDB}, {"MOVE", key, HomeDB}, {"SELECT", HomeDB}}}
		return []part{command("MOVE", key, OtherDB), back}
	case 2:
		return []part{command("SWAPDB", HomeDB, OtherDB), command("SWAPDB", HomeDB, OtherDB)}
	default:
		return []part{command("COPY", key, "copy"), command(g.oneOf("DEL", "UNLINK", "TOUCH"), key), command("RENAME", "copy", key)}
	}
}

// Package large writes to large values of every type, and checks what a server, a file
// or a replica has of those writes.
//
// A History is an endless list of steps that follows from a seed. Each step changes
// the values and then counts itself in a key. A Writer sends the steps to the server
// under test. A Model replays them on a Redis 8 that never saves. Whatever has happened
// to the server, its data must be exactly the model's at some Position of the history.
package large

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// The values live in HomeDB, and sometimes move to OtherDB for a moment.
const (
	HomeDB  = "11"
	OtherDB = "12"
)

// A History is the values at the start, and all the steps that follow.
type History struct {
	Seed    uint64
	Members int // of each value at the start
}

// A Position is a point in a history: so many whole steps, and so many parts of the next.
type Position struct{ Step, Part int }

// A part is an atomic piece of a step. It begins and ends with HomeDB selected.
type part struct {
	commands [][]string
	route    route
}

// A route is the way in which a Writer sends a part.
type route int

const (
	direct     route = iota
	waking           // the next part is a move that a blocked client waits to make
	halfClosed       // on a connection that then closes its sending half
	closed           // on a connection that then closes without reading
)

func command(args ...string) part { return part{commands: [][]string{args}} }

// Clear removes the values.
func Clear(c *harness.Client) {
	c.Pipeline([]string{"MULTI"}, []string{"SELECT", OtherDB}, []string{"FLUSHDB"}, []string{"SELECT", HomeDB}, []string{"FLUSHDB"})
	c.Must("EXEC")
}

// Fill stores the values as they are before the first step.
func (h History) Fill(c *harness.Client) {
	Clear(c)
	const perCommand = 500
	for first := 0; first < h.Members; first += perCommand {
		list, set, hash, zset := []string{"RPUSH", "list"}, []string{"SADD", "set"}, []string{"HSET", "hash"}, []string{"ZADD", "zset"}
		var text strings.Builder
		var entries [][]string
		for i := first; i < min(first+perCommand, h.Members); i++ {
			m, n := member(i), strconv.Itoa(i)
			list, set, hash, zset = append(list, m), append(set, m), append(hash, m, n), append(zset, n, m)
			entries = append(entries, []string{"XADD", "stream", strconv.Itoa(i+1) + "-0", "field", m})
			text.WriteString(m[:bytesPerMember])
		}
		for _, args := range [][]string{list, set, hash, zset, {"APPEND", "string", text.String()}} {
			c.Must(args...)
		}
		c.Pipeline(entries...)
	}
	h.fillExpiring(c)
	for i, group := range groups() {
		c.Must("XGROUP", "CREATE", "stream", group, "0")
		c.Must("XGROUP", "CREATECONSUMER", "stream", group, "claimer")
		c.Must("XREADGROUP", "GROUP", group, "first", "COUNT", strconv.Itoa(h.Members/(2+8*i)), "STREAMS", "stream", ">")
	}
	c.Must("MSET", "seed", strconv.FormatUint(h.Seed, 10), "steps", "0")
}

// bytesPerMember is what the string has for each member of the other values.
const bytesPerMember = 40

// member returns a name of 40 to 139 bytes, on both sides of the limit of a ziplist.
func member(i int) string {
	return (strings.Repeat(strconv.Itoa(i)+".", 70))[:bytesPerMember+i%100]
}

func groups() []string { return []string{"busy", "quiet"} }

// step returns the parts of step n. The last one counts the step.
func (h History) step(n int) []part {
	g := generator{History: h, Rand: rand.New(rand.NewPCG(h.Seed, uint64(n))), step: n}
	return append(g.parts(), command("INCR", "steps"))
}

// after returns the position that follows p.
func (h History) after(p Position) Position {
	if p.Part+1 == len(h.step(p.Step)) {
		return Position{Step: p.Step + 1}
	}
	return Position{p.Step, p.Part + 1}
}

// parts chooses a change, and the route by which it reaches the value.
func (g generator) parts() []part {
	const (
		script = "return redis.call(unpack(ARGV))"
		// No one reads the reply of a closed client, so its write must not be refused.
		signed = "#!lua flags=allow-oom\nredis.call(unpack(ARGV, 2)) redis.call('SET', KEYS[2], ARGV[1])"
	)
	key, change := g.change()
	switch n := g.IntN(100); {
	case n < 3:
		return g.wholeValue(key)
	case n < 8:
		push := part{commands: [][]string{{"RPUSH", "inbox", g.member()}}, route: waking}
		return []part{push, command("LMOVE", "inbox", "list", "LEFT", g.oneOf("LEFT", "RIGHT"))}
	case n < 20: // the script does not declare its key
		return []part{command(slices.Concat([]string{"EVAL", script, "0"}, change)...)}
	case n < 32: // the transaction begins in another database
		return []part{{commands: [][]string{{"SELECT", OtherDB}, {"MULTI"}, {"SELECT", HomeDB}, change, {"EXEC"}, {"SELECT", HomeDB}}}}
	case n < 36:
		return []part{{commands: [][]string{change}, route: halfClosed}}
	case n < 40:
		eval := slices.Concat([]string{"EVAL", signed, "2", key, "closed", strconv.Itoa(g.step)}, change)
		return []part{{commands: [][]string{eval}, route: closed}}
	default:
		return []part{command(change...)}
	}
}

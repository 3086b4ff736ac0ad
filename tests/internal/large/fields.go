package large

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// Two hashes have fields that expire: a large one, and one that stays a ziplist. So that a
// history does not depend on the clock, their fields are of two kinds. Most get a time in the
// far future or in the past, and are compared with the model. The doomed ones expire a few
// milliseconds after they are set, and are checked only for having an expiry time.
const (
	largeExpiring = "expiring"
	smallExpiring = "small"

	doomedPrefix = "doomed"
	doomedFields = 32
	farFuture    = 4_102_444_800_000 // the year 2100
)

func (h History) fillExpiring(c *harness.Client) {
	// No step names the field "anchor", so neither hash is ever removed for being empty.
	commands := [][]string{{"HSET", smallExpiring, "anchor", "1"}, {"HSET", largeExpiring, "anchor", "1"}}
	for i := 0; i < h.Members; i += 2 {
		commands = append(commands, []string{"HSETEX", largeExpiring, "PXAT", strconv.Itoa(farFuture + i/4), "FIELDS", "1", member(i), "0"})
	}
	for batch := range slices.Chunk(commands, 500) {
		c.Pipeline(batch...)
	}
}

func (g generator) future() string { return strconv.Itoa(farFuture + g.IntN(g.Members)) }

// changeExpiring changes a hash whose field names come from field.
func (g generator) changeExpiring(key string, field func() string) []string {
	names := func(args ...string) []string {
		fields := g.many(nil, func() []string { return []string{field()} })
		return slices.Concat(args, []string{"FIELDS", strconv.Itoa(len(fields))}, fields)
	}
	pairs := func(name func() string, args ...string) []string {
		words := g.many(nil, func() []string { return []string{name(), g.below(1000)} })
		return slices.Concat(args, []string{"FIELDS", strconv.Itoa(len(words) / 2)}, words)
	}
	doomed := func() string { return doomedPrefix + g.below(doomedFields) }
	return g.pick(
		pairs(field, "HSETEX", key, "PXAT", g.future()),
		pairs(field, "HSETEX", key, "KEEPTTL"),
		pairs(field, "HSETEX", key, g.oneOf("FNX", "FXX"), "PXAT", g.future()),
		pairs(doomed, "HSETEX", key, "PX", strconv.Itoa(1+g.IntN(30))),
		names("HPEXPIREAT", key, g.future(), g.oneOf("NX", "XX", "GT", "LT")),
		names("HPEXPIREAT", key, g.oneOf("1", g.future())),
		names("HGETEX", key, "PXAT", g.future()),
		names("HPERSIST", key),
		names("HGETDEL", key),
		[]string{"HSET", key, field(), "1"},
		[]string{"HINCRBY", key, field(), "1000"},
	)
}

// describeHash lists a hash's fields with their expiry times, which the digest leaves out.
func describeHash(c *harness.Client, key string) string {
	var lines []string
	for pairs := range slices.Chunk(c.Must("HGETALL", key).Strings(), 2000) {
		request := []string{"HPEXPIRETIME", key, "FIELDS", strconv.Itoa(len(pairs) / 2)}
		for pair := range slices.Chunk(pairs, 2) {
			request = append(request, pair[0])
		}
		for i, when := range c.Must(request...).Elems {
			const noExpiry = -1
			if field := pairs[2*i]; !strings.HasPrefix(field, doomedPrefix) || when.Int == noExpiry {
				lines = append(lines, fmt.Sprint(field, " ", pairs[2*i+1], " ", when.Int))
			}
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

// RemoveDoomed removes the fields that are about to expire. The values then stay as they are.
func RemoveDoomed(c *harness.Client) {
	var fields []string
	for i := range doomedFields {
		fields = append(fields, doomedPrefix+strconv.Itoa(i))
	}
	for _, db := range []string{OtherDB, HomeDB} {
		c.Must("SELECT", db)
		for _, key := range c.Must("KEYS", "*").Strings() {
			if c.Must("TYPE", key).Text == "hash" {
				c.Must(append([]string{"HDEL", key}, fields...)...)
			}
		}
	}
}

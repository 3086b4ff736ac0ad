package differential

import (
	"fmt"
	"math"
	"slices"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// sample judges SRANDMEMBER and its kin. The command "list key more..." gives
// the whole collection, in items of the given width.
func sample(list string, width int, more ...string) judge {
	return unless(endlessSample, func(p *pair, args []string) error {
		got, want := p.both(args)
		if err := sameShape(got, want); err != nil || want.IsError() {
			return err
		}
		population := p.redis.do(append([]string{list, args[1]}, more...)...)
		if len(args) > 3 { // WITHVALUES or WITHSCORES
			return drawnFrom(items(got, width), items(population, width), args)
		}
		var members []string
		for item := range slices.Chunk(items(population, 1), width) {
			members = append(members, item[0])
		}
		return drawnFrom(items(got, 1), members, args)
	})
}

// endlessSample reports a negative count so large that Redis would run out of
// memory, but not so large that it refuses.
func endlessSample(_ *pair, args []string) bool {
	count := integerAt(args, 2)
	refused := count == math.MinInt64 || len(args) > 3 && count < -math.MaxInt64/2
	return count < -1000 && !refused
}

// drawnFrom allows repetitions only if the command's count is negative.
func drawnFrom(drawn, population, args []string) error {
	if integerAt(args, 2) >= 0 && len(distinct(drawn)) != len(drawn) {
		return fmt.Errorf("Rubric drew an element twice: %.40q", drawn)
	}
	return allAmong(drawn, population)
}

// spop has Redis pop from a copy, to learn the shape of the reply, and then
// remove from the real set what Rubric chose.
func spop(p *pair, args []string) error {
	if len(args) < 2 {
		return exactly(p, args)
	}
	key := args[1]
	members := p.redis.do("SMEMBERS", key)
	p.redis.do("COPY", key, spareKey)
	want := p.redis.do(append([]string{args[0], spareKey}, args[2:]...)...)
	p.redis.do("DEL", spareKey)

	got := p.rubric.do(args...)
	if err := sameShape(got, want); err != nil {
		return err
	}
	popped := got.Strings()
	if got.Kind == harness.Bulk && !got.Nil {
		popped = []string{got.Text}
	}
	if len(popped) > 0 {
		p.redis.do(append([]string{"SREM", key}, popped...)...)
	}
	return drawnFrom(items(got, 1), items(members, 1), args)
}

func randomKey(p *pair, args []string) error {
	got, want := p.both(args)
	if err := sameShape(got, want); err != nil {
		return err
	}
	return allAmong(items(got, 1), items(p.redis.do("KEYS", "*"), 1))
}

package datatype_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestRandomCounts(t *testing.T) {
	newServer(t).Run(`
		SRANDMEMBER s                      => nil
		SRANDMEMBER s -9000000000000000000 => []
		SADD s x
		SRANDMEMBER s                      => x
		SRANDMEMBER s 0                    => []
		SRANDMEMBER s 9223372036854775807  => [x]
		SRANDMEMBER s -3                   => [x x x]
		SRANDMEMBER s x                    => (error) ERR value is not an integer or out of range
		SRANDMEMBER s x 1                  => (error) ERR syntax error
		SRANDMEMBER s -9223372036854775808 => (error) ERR value is out of range, value must between -9223372036854775807 and 9223372036854775807
	`)
}

func TestRandomReplyMustFitProtoMaxBulkLen(t *testing.T) {
	s := newServer(t)
	s.Config.ProtoMaxBulkLen = 1 << 20
	s.Do("SADD s %s", strings.Repeat("x", 1000))
	s.Run(`
		SRANDMEMBER s -9000000000000000000 => (error) ERR value is out of range
		SRANDMEMBER s -1100                => (error) ERR value is out of range
	`)
	if n := len(sortedWords(s.Do("SRANDMEMBER s -1000"))); n != 1000 {
		t.Errorf("%d members, want 1000", n)
	}
}

// The counts are on both sides of the change from drawing to walking.
func TestRandomMembersAreFair(t *testing.T) {
	const size, total = 30, 15000
	s := newServer(t)
	s.Keys.Store().Rand = rand.New(rand.NewPCG(3, 3))
	fillSet(s, "ints", "", size)
	fillSet(s, "words", "m", size)
	for _, key := range []string{"ints", "words"} {
		for _, count := range []int{5, 20, -5, -50} {
			n, times := max(count, -count), map[string]float64{}
			for range total / n {
				members := sortedWords(s.Do("SRANDMEMBER %s %d", key, count))
				if len(members) != n || count > 0 && len(slices.Compact(slices.Clone(members))) != n {
					t.Fatalf("count %d drew %q", count, members)
				}
				for _, member := range members {
					times[member]++
				}
			}
			for _, member := range sortedWords(s.Do("SMEMBERS %s", key)) {
				if share := times[member] * size / total; math.Abs(share-1) > 0.5 {
					t.Errorf("count %d drew %s %.2f times its share", count, member, share)
				}
			}
		}
	}
}

package object

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/ziplist"
	"github.com/rubricdb/rubric/zmalloc"
)

// newTestZSet returns an empty sorted set whose ziplist may hold limit members.
func newTestZSet(t testing.TB, limit int) ZSet {
	h, limits := zmalloc.NewHeap(), DefaultLimits()
	limits.ZSetZiplistEntries = limit
	s := NewStore(h, &limits)
	s.Rand = rand.New(rand.NewPCG(1, 1))
	o := s.NewCollection(TypeZSet, []byte("key"), Never)
	t.Cleanup(func() {
		if err := o.Audit(); err != nil {
			t.Error(err)
		}
		s.Free(o)
		if h.Used() != 0 {
			t.Errorf("%d bytes leaked", h.Used())
		}
		h.Close()
	})
	return s.ZSet(o)
}

func randomZSetScore(r *rand.Rand) float64 {
	if r.IntN(8) == 0 {
		odd := []float64{math.Inf(1), math.Inf(-1), 1e17, 1 << 62, -1 << 63, 0.1, -2.2250738585072014e-308}
		return odd[r.IntN(len(odd))]
	}
	return float64(r.IntN(20)-10) / 2
}

func randomZSetMember(r *rand.Rand) []byte {
	n := r.IntN(120)
	return []byte([]string{"", "m", strings.Repeat("x", 50)}[n%3] + strconv.Itoa(n))
}

func TestZSetMatchesSortedSlice(t *testing.T) {
	for _, limit := range []int{0, 30, 128} {
		r := rand.New(rand.NewPCG(uint64(limit), 1))
		z := newTestZSet(t, limit)
		var model []Scored
		for range 2000 {
			model = changeZSet(t, r, z, model)
			slices.SortFunc(model, Scored.Compare)
			checkZSetMembers(t, z.ZSetView, model, randomRanks(r, len(model)))
			scores := ScoreRange{Min: randomZSetScore(r), Max: randomZSetScore(r), MinExclusive: r.IntN(2) == 0}
			got := z.RanksByScore(scores)
			for rank, m := range model {
				if in := !scores.Below(m.Score) && !scores.Above(m.Score); in != (got.Start <= rank && rank < got.End) {
					t.Fatalf("%+v gave %v, and rank %d has score %g", scores, got, rank, m.Score)
				}
			}
			z.store.EndCommand()
		}
	}
}

func randomRanks(r *rand.Rand, size int) Ranks {
	start := r.IntN(size + 1)
	return Ranks{start, min(start+r.IntN(10), size)}
}

// changeZSet makes one random change to both the sorted set and its model.
func changeZSet(t *testing.T, r *rand.Rand, z ZSet, model []Scored) []Scored {
	member, score := randomZSetMember(r), randomZSetScore(r)
	i := slices.IndexFunc(model, func(m Scored) bool { return bytes.Equal(m.Member, member) })
	if got, ok := z.Score(member); ok != (i >= 0) || ok && got != model[i].Score {
		t.Fatalf("Score(%q) = %g, %v at rank %d", member, got, ok, i)
	}
	if got, ok := z.Rank(member); ok != (i >= 0) || ok && got != i {
		t.Fatalf("Rank(%q) = %d, %v; want %d", member, got, ok, i)
	}
	switch op := r.IntN(30); {
	case op == 0:
		ranks := randomRanks(r, len(model))
		z.RemoveRange(ranks)
		return slices.Delete(model, ranks.Start, ranks.End)
	case op < 6:
		if z.Remove(member) != (i >= 0) {
			t.Fatalf("Remove(%q) is wrong at rank %d", member, i)
		}
		return slices.DeleteFunc(model, func(m Scored) bool { return bytes.Equal(m.Member, member) })
	case i >= 0:
		z.Update(member, score)
		model[i].Score = score
		return model
	default:
		z.Insert(member, score)
		return append(model, Scored{member, score})
	}
}

func checkZSetMembers(t *testing.T, v ZSetView, model []Scored, r Ranks) {
	t.Helper()
	var all, reversed []Scored
	for member, score := range v.All() {
		all = append(all, Scored{member, score})
	}
	for member, score := range v.Range(r, true) {
		reversed = slices.Insert(reversed, 0, Scored{member, score})
	}
	same := func(a, b Scored) bool { return a.Compare(b) == 0 }
	if v.Len() != len(model) || !slices.EqualFunc(all, model, same) {
		t.Fatalf("has %v, want %v", all, model)
	}
	want, members := model[r.Start:r.End], slices.Collect(v.Members(r, false))
	if !slices.EqualFunc(reversed, want, same) ||
		!slices.EqualFunc(members, want, func(a []byte, b Scored) bool { return bytes.Equal(a, b.Member) }) {
		t.Fatalf("ranks %v have %v and %q, want %v", r, reversed, members, want)
	}
}

func TestZSetConvertsPastItsLimits(t *testing.T) {
	for _, c := range []struct {
		size, longest int
		want          Encoding
	}{{128, 64, EncodingZiplist}, {129, 64, EncodingSkiplist}, {2, 65, EncodingSkiplist}} {
		members := make([]Scored, c.size)
		for i := range members {
			members[i] = Scored{[]byte(strconv.Itoa(i)), float64(i)}
		}
		members[1].Member = make([]byte, c.longest)
		inserted, filled := newTestZSet(t, 128), newTestZSet(t, 128)
		for _, m := range members {
			inserted.Insert(m.Member, m.Score)
		}
		filled.Fill(members)
		for _, z := range []ZSet{inserted, filled} {
			checkZSetMembers(t, z.ZSetView, members, Ranks{0, c.size})
			z.RemoveRange(Ranks{1, c.size})
			if z.obj.Encoding() != c.want {
				t.Errorf("%+v gave a %v", c, z.obj.Encoding())
			}
		}
	}
}

func TestZSetZiplistHoldsScoresAsText(t *testing.T) {
	z := newTestZSet(t, 128)
	for i, score := range []float64{math.Inf(1), 1e19, 1e17, 1.1, math.Copysign(0, -1)} {
		z.Insert([]byte{'a' + byte(i)}, score)
	}
	var got []string
	for v := range ziplist.Values(z.obj.ziplist().Bytes()) {
		got = append(got, string(z.store.spell(v)))
	}
	if want := "e 0 d 1.1 c 100000000000000000 b 1e+19 a inf"; strings.Join(got, " ") != want {
		t.Errorf("the entries are %q, want %s", got, want)
	}
}

func TestZSetLexScanAndRandom(t *testing.T) {
	for _, limit := range []int{0, 128} {
		z := newTestZSet(t, limit)
		for _, member := range []string{"b", "9", "10", "a"} {
			z.Insert([]byte(member), 0.1)
		}
		lex := LexRange{Min: LexBound{Member: []byte("10"), Exclusive: true}, Max: LexBound{Member: []byte("a")}}
		if got := z.RanksByLex(lex); got != (Ranks{1, 3}) {
			t.Errorf("limit %d: (10 to [a has ranks %v", limit, got)
		}
		scanned, drawn := map[string]bool{}, map[string]bool{}
		visit := func(member, score []byte) { scanned[fmt.Sprintf("%s %s", member, score)] = true }
		for cursor := z.Scan(0, visit); cursor != 0; {
			cursor = z.Scan(cursor, visit)
		}
		for range 200 {
			member, score := z.Random()
			drawn[fmt.Sprintf("%s %g", member, score)] = true
		}
		if len(scanned) != 4 || !scanned["10 0.10000000000000001"] || len(drawn) != 4 || !drawn["10 0.1"] {
			t.Errorf("limit %d: scanned %v and drew %v", limit, scanned, drawn)
		}
	}
}

func TestMissingZSetIsEmpty(t *testing.T) {
	var v ZSetView
	checkZSetMembers(t, v, nil, Ranks{})
	_, scored := v.Score(nil)
	_, ranked := v.Rank(nil)
	if scored || ranked || v.RanksByScore(ScoreRange{}).Len() != 0 || v.RanksByLex(LexRange{}).Len() != 0 || v.Scan(7, nil) != 0 {
		t.Error("a missing key has members")
	}
}

func TestTallyCombinesScores(t *testing.T) {
	tally := newTestZSet(t, 0).store.NewTally(0)
	defer tally.Free()
	for i, member := range strings.Fields("b a b c b") {
		tally.Add([]byte(member), float64(i), func(old, score float64) float64 { return old + score })
	}
	if got := fmt.Sprint(tally.Members()); got != "[{[98] 6} {[97] 1} {[99] 3}]" || !tally.Has([]byte("c")) || tally.Has(nil) {
		t.Errorf("the tally has %s", got)
	}
}

func BenchmarkZSetUpdate(b *testing.B) {
	for _, size := range []int{16, 128, 10_000} {
		b.Run(strconv.Itoa(size), func(b *testing.B) {
			z, r := newTestZSet(b, 128), rand.New(rand.NewPCG(1, 1))
			members := make([][]byte, size)
			for i := range members {
				members[i] = []byte("member:" + strconv.Itoa(i))
				z.Insert(members[i], r.Float64())
			}
			b.ReportAllocs()
			for b.Loop() {
				z.Update(members[r.IntN(size)], r.Float64())
			}
		})
	}
}

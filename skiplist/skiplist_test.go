package skiplist

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

// newList returns a list with repeatable heights, to be audited and freed when the test ends.
func newList(t testing.TB, seed uint64) (*List, *zmalloc.Heap) {
	h := zmalloc.NewHeap()
	l := New(h)
	l.random.Seed(seed, 0)
	t.Cleanup(func() {
		if err := l.Audit(); err != nil {
			t.Fatal(err)
		}
		l.Free(h)
		if h.Used() != 0 {
			t.Errorf("%d bytes leaked", h.Used())
		}
		h.Close()
	})
	return l, h
}

// fill inserts the members "0" to "n-1", each with its number as score.
func fill(l *List, h *zmalloc.Heap, n int) []*Node {
	nodes := make([]*Node, n)
	for i := range nodes {
		nodes[i] = l.Insert(h, float64(i), []byte(strconv.Itoa(i)))
	}
	return nodes
}

type element struct {
	score  float64
	member string
	node   *Node
}

func randomScore(r *rand.Rand) float64 {
	if r.IntN(20) == 0 {
		return math.Inf(r.IntN(2) - 1)
	}
	return float64(r.IntN(40)-20) / 2
}

func TestListMatchesSortedSlice(t *testing.T) {
	for seed := range uint64(8) {
		r := rand.New(rand.NewPCG(seed, 1))
		l, h := newList(t, seed)
		var model []element
		for step := range 1000 {
			i := r.IntN(max(len(model), 1))
			switch op := r.IntN(20); {
			case op < 11 || len(model) == 0:
				score, member := randomScore(r), strconv.Itoa(step)
				model = append(model, element{score, member, l.Insert(h, score, []byte(member))})
			case op < 16:
				model[i].score = randomScore(r)
				l.UpdateScore(model[i].node, model[i].score)
			case op < 19:
				l.Delete(h, model[i].node)
				model = slices.Delete(model, i, i+1)
			default:
				end := i + r.IntN(12)
				l.DeleteRange(h, i, end, nil)
				model = slices.Delete(model, i, min(end, len(model)))
			}
			slices.SortFunc(model, func(a, b element) int {
				return cmp.Or(cmp.Compare(a.score, b.score), cmp.Compare(a.member, b.member))
			})
			checkElements(t, l, model)
			checkScoreRange(t, l, model, ScoreRange{randomScore(r), randomScore(r), r.IntN(2) == 0, r.IntN(2) == 0})
		}
	}
}

func checkElements(t *testing.T, l *List, model []element) {
	t.Helper()
	if err := l.Audit(); err != nil {
		t.Fatal(err)
	}
	if l.Len() != len(model) || l.ByRank(-1) != nil || l.ByRank(len(model)) != nil || l.Last() != l.ByRank(len(model)-1) {
		t.Fatalf("list of length %d has wrong ends for %d elements", l.Len(), len(model))
	}
	for rank, want := range model {
		n := l.ByRank(rank)
		if got := (element{n.Score(), string(n.Member()), n}); got != want || l.Rank(n) != rank {
			t.Fatalf("rank %d has %v, whose rank is %d; want %v", rank, got, l.Rank(n), want)
		}
	}
}

func checkScoreRange(t *testing.T, l *List, model []element, r ScoreRange) {
	t.Helper()
	start, end := l.RanksByScore(r)
	for rank, e := range model {
		in := (e.score > r.Min || e.score == r.Min && !r.MinExclusive) &&
			(e.score < r.Max || e.score == r.Max && !r.MaxExclusive)
		if in != (start <= rank && rank < end) || start > end {
			t.Fatalf("%+v gave [%d, %d), and rank %d has score %g", r, start, end, rank, e.score)
		}
	}
}

func TestRanksByLex(t *testing.T) {
	l, h := newList(t, 1)
	for _, member := range []string{"c", "", "b", "ab", "a"} {
		l.Insert(h, 0, []byte(member))
	}
	lowest, highest := LexBound{Infinity: -1}, LexBound{Infinity: +1}
	with := func(s string) LexBound { return LexBound{Member: []byte(s)} }
	without := func(s string) LexBound { return LexBound{Member: []byte(s), Exclusive: true} }
	for _, c := range []struct {
		min, max   LexBound
		start, end int
	}{
		{lowest, highest, 0, 5},
		{highest, lowest, 5, 5},
		{lowest, lowest, 0, 0},
		{with(""), with(""), 0, 1},
		{without(""), without("b"), 1, 3},
		{with("aa"), with("b"), 2, 4},
		{with("b"), without("b"), 3, 3},
		{with("c"), with("a"), 4, 4},
	} {
		if start, end := l.RanksByLex(LexRange{c.min, c.max}); start != c.start || end != c.end {
			t.Errorf("%+v to %+v gave [%d, %d), want [%d, %d)", c.min, c.max, start, end, c.start, c.end)
		}
	}
}

func TestDeleteRangeReleasesEachNode(t *testing.T) {
	l, h := newList(t, 1)
	nodes := fill(l, h, 10)
	var released []*Node
	l.DeleteRange(h, -5, 3, func(n *Node) { released = append(released, NodeOf(n.Entry())) })
	if !slices.Equal(released, nodes[:3]) || l.First() != nodes[3] {
		t.Errorf("released %v of %v", released, nodes)
	}
}

func TestEachLevelHasAQuarterOfTheNodes(t *testing.T) {
	l, _ := newList(t, 1)
	const draws = 1 << 18
	var reach [maxLevel]float64
	for range draws {
		for i := range l.randomLevel() {
			reach[i]++
		}
	}
	for i := 1; i < 5; i++ {
		if p := reach[i] / reach[i-1]; math.Abs(p-0.25) > 0.02 {
			t.Errorf("level %d has %.3f of the nodes below it", i, p)
		}
	}
}

func TestMemoryUsageAddsUp(t *testing.T) {
	l, h := newList(t, 1)
	if empty := l.MemoryUsage(h); empty > 128 {
		t.Errorf("an empty list takes %d bytes", empty)
	}
	total := 0
	for _, n := range fill(l, h, 100) {
		total += n.MemoryUsage(h)
	}
	total += l.MemoryUsage(h)
	if total != h.Used() {
		t.Errorf("the parts take %d bytes, the heap has %d", total, h.Used())
	}
}

func TestAuditFindsDamage(t *testing.T) {
	l, h := newList(t, 1)
	n := fill(l, h, 50)[20]
	for name, damage := range map[string]func(){
		"span":     func() { n.level(0).span++ },
		"order":    func() { n.score = 99 },
		"backward": func() { n.backward = nil },
		"tail":     func() { l.tail = n },
		"length":   func() { l.length-- },
		"level":    func() { l.level-- },
	} {
		list, node, bottom := *l, *n, *n.level(0)
		damage()
		if l.Audit() == nil {
			t.Errorf("a wrong %s passed the audit", name)
		}
		*l, *n, *n.level(0) = list, node, bottom
	}
}

func BenchmarkList(b *testing.B) {
	const size = 100_000
	l, h := newList(b, 1)
	nodes := fill(l, h, size)
	r := rand.New(rand.NewPCG(1, 1))
	run := func(name string, op func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				op()
			}
		})
	}
	run("InsertDelete", func() { l.Delete(h, l.Insert(h, r.Float64()*size, []byte("member"))) })
	run("Rank", func() { l.Rank(nodes[r.IntN(size)]) })
	run("ByRank", func() { l.ByRank(r.IntN(size)) })
	run("UpdateScore", func() { l.UpdateScore(nodes[r.IntN(size)], r.Float64()*size) })
}

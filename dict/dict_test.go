package dict

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

// numbers is a dict whose keys are numbers, and whose tags are the same again.
type numbers struct {
	*Dict
	env *Env
}

// newNumbers returns a dict at rest with the numbers below n.
func newNumbers(t testing.TB, n int) numbers {
	h := zmalloc.NewHeap()
	d := numbers{New(h), &Env{Heap: h}}
	t.Cleanup(func() {
		if err := d.Audit(); err != nil {
			t.Error(err)
		}
		for e := range d.All() {
			e.Free(h, LinkSize)
		}
		d.Free(h)
		if h.Used() != 0 {
			t.Errorf("%d bytes are left in the heap", h.Used())
		}
		h.Close()
	})
	for i := range n {
		d.add(i)
	}
	d.settle()
	return d
}

func key(i int) []byte { return strconv.AppendInt(nil, int64(i), 10) }

func (d numbers) entry(i int) *Entry {
	e := NewEntry(d.env.Heap, LinkSize, key(i), 0)
	e.Tag = uint32(i)
	return e
}

func (d numbers) free(e *Entry) { e.Free(d.env.Heap, LinkSize) }
func (d numbers) add(i int)     { d.Add(d.env, d.entry(i)) }
func (d numbers) remove(i int)  { d.free(d.Delete(d.env, key(i))) }
func (d numbers) settle()       { d.Rehash(d.env, math.MaxInt) }

func (d numbers) expectSizes(t *testing.T, size0, size1 int) {
	t.Helper()
	if len(d.ht[0].buckets) != size0 || len(d.ht[1].buckets) != size1 || (d.rehashidx == -1) != (size1 == 0) {
		t.Fatalf("%d entries in tables of %d and %d at rehashidx %d, want tables of %d and %d",
			d.Len(), len(d.ht[0].buckets), len(d.ht[1].buckets), d.rehashidx, size0, size1)
	}
}

func TestAnEmptyDictHasNoTableAndNoAnswer(t *testing.T) {
	d, rng := newNumbers(t, 0), rand.New(rand.NewPCG(1, 1))
	d.expectSizes(t, 0, 0)
	if d.Find(d.env, nil) != nil || d.Delete(d.env, key(1)) != nil || d.Random(d.env, rng) != nil ||
		len(d.Sample(d.env, rng, make([]*Entry, 5))) != 0 || d.Scan(7, nil) != 0 {
		t.Error("it has an answer")
	}
	if d.MemoryUsage(d.env.Heap) != d.env.Heap.Used() {
		t.Errorf("MemoryUsage is %d of %d", d.MemoryUsage(d.env.Heap), d.env.Heap.Used())
	}
}

func TestGrowsAtLoadFactorOne(t *testing.T) {
	for size := 4; size <= 1024; size *= 2 {
		d := newNumbers(t, size)
		d.expectSizes(t, size, 0)
		d.add(size)
		d.expectSizes(t, size, 2*size)
		if d.ht[1].used != 1 {
			t.Errorf("ht[1] has %d entries, want only the new one", d.ht[1].used)
		}
	}
}

func TestGrowsAtLoadFactorFiveWhileSaving(t *testing.T) {
	d := newNumbers(t, 16)
	d.env.Saving = true
	for i := 16; i < 80; i++ {
		d.add(i)
	}
	d.expectSizes(t, 16, 0)
	d.add(80)
	d.expectSizes(t, 16, 256)
}

func TestShrinksBelowATenthUnlessSaving(t *testing.T) {
	d := newNumbers(t, 1024)
	for i := 103; i < 1024; i++ {
		d.remove(i)
	}
	d.ShrinkIfNeeded(d.env)
	d.expectSizes(t, 1024, 0)

	d.remove(102)
	d.ShrinkIfNeeded(&Env{Heap: d.env.Heap, Saving: true})
	d.expectSizes(t, 1024, 0)
	d.ShrinkIfNeeded(d.env)
	d.expectSizes(t, 1024, 128)

	for i := range 102 {
		d.remove(i)
	}
	d.settle()
	d.ShrinkIfNeeded(d.env)
	d.expectSizes(t, 128, 4)
}

func TestEachOperationMovesOneBucket(t *testing.T) {
	d := newNumbers(t, 1024)
	d.add(1024)
	operations := []func(i int){
		func(i int) { d.add(2000 + i) },
		func(i int) { d.Find(d.env, key(i)) },
		func(i int) { d.free(d.Replace(d.env, d.entry(i))) },
		func(int) { d.Delete(d.env, []byte("missing")) },
	}
	for i := range 400 {
		ahead := d.ht[0].buckets[d.rehashidx:][:emptyVisits]
		want := d.rehashidx + emptyVisits
		if full := slices.IndexFunc(ahead, func(e *Entry) bool { return e != nil }); full >= 0 {
			want = d.rehashidx + full + 1
		}
		d.Peek(key(i))
		operations[i%len(operations)](i)
		if d.rehashidx != want {
			t.Fatalf("operation %d left rehashidx at %d, want %d", i, d.rehashidx, want)
		}
	}
	d.settle()
	d.expectSizes(t, 2048, 0)
}

func TestAStepGivesUpAmongEmptyBuckets(t *testing.T) {
	d := newNumbers(t, 0)
	d.Reserve(d.env, 1000)
	i := 0
	for hashOf(key(i))%1024 < 500 {
		i++
	}
	d.add(i)
	d.ShrinkIfNeeded(d.env)
	if d.Find(d.env, key(i)) == nil || d.rehashidx != emptyVisits {
		t.Errorf("rehashidx is %d after one look-up", d.rehashidx)
	}
}

func TestNewEntriesGoToTheHeadOfTheirChain(t *testing.T) {
	d := newNumbers(t, 0)
	d.env.Saving = true // so that 20 entries share 4 buckets
	for i := range 20 {
		d.add(i)
		if head := *d.ht[0].bucket(hashOf(key(i))); int(head.Tag) != i {
			t.Fatalf("the chain of %d starts with %d", i, head.Tag)
		}
	}
}

func TestDictAndSecondaryAgainstAMap(t *testing.T) {
	d, rng := newNumbers(t, 0), rand.New(rand.NewPCG(2, 2))
	secondary := NewSecondary(d.env.Heap) // holds the even keys
	defer secondary.Free(d.env.Heap)
	model := map[int]*Entry{}
	for step := range 60_000 {
		i, filling := rng.IntN(600), step/5000%2 == 0
		old, even := model[i], i%2 == 0
		if d.Find(d.env, key(i)) != old || secondary.Find(d.env, key(i)) != old && even || d.Len() != len(model) {
			t.Fatalf("step %d: the dicts and the map disagree about %d", step, i)
		}
		dicts := []*Dict{d.Dict, secondary}[:2-i%2]
		var e *Entry
		if filling || rng.IntN(30) == 0 {
			e = d.entry(i)
		}
		for _, each := range dicts {
			if got := change(each, d.env, key(i), old, e); got != old {
				t.Fatalf("step %d: changing %d returned another entry", step, i)
			}
			if step%500 == 0 {
				if err := each.Audit(); err != nil {
					t.Fatal(err)
				}
			}
		}
		model[i] = e
		if e == nil {
			delete(model, i)
		}
		if old != nil {
			d.free(old)
		}
		d.env.Saving = step/700%3 == 0
	}
}

// change goes from old to e, either of which may be nil, and returns what left the dict.
func change(d *Dict, env *Env, key []byte, old, e *Entry) *Entry {
	switch {
	case e == nil:
		defer d.ShrinkIfNeeded(env)
		return d.Delete(env, key)
	case old == nil:
		d.Add(env, e)
		return nil
	default:
		return d.Replace(env, e)
	}
}

func TestKeysAreAnyBytes(t *testing.T) {
	d := newNumbers(t, 0)
	keys := []string{"", "\x00", "\x00\x00", "a\x00b", "a\x00c"}
	for _, k := range keys {
		d.Add(d.env, NewEntry(d.env.Heap, LinkSize, []byte(k), 0))
	}
	for _, k := range keys {
		if e := d.Peek([]byte(k)); e == nil || string(e.Key()) != k {
			t.Errorf("%q is not found", k)
		}
	}
}

func TestAllYieldsEachEntryOnceDuringARehash(t *testing.T) {
	d := newNumbers(t, 256)
	d.add(256)
	d.Rehash(d.env, 50)
	at, seen := d.rehashidx, make([]int, 257)
	for e := range d.All() {
		seen[e.Tag]++
		d.remove(int(e.Tag))
	}
	if slices.Min(seen) != 1 || slices.Max(seen) != 1 || d.rehashidx != at {
		t.Errorf("rehashidx went from %d to %d, and the visits were %v", at, d.rehashidx, seen)
	}
	d.add(0)
	for range d.All() {
		break
	}
	d.settle()
	d.expectSizes(t, 512, 0)
}

func TestScanSeesWhatStaysAcrossResizes(t *testing.T) {
	const staying = 20
	rng := rand.New(rand.NewPCG(3, 3))
	d := newNumbers(t, staying)
	for round := range 100 {
		seen, target := make([]int, staying), staying
		for cursor, started := uint64(0), false; cursor != 0 || !started; started = true {
			cursor = d.Scan(cursor, func(e *Entry) {
				if e.Tag < staying {
					seen[e.Tag]++
				}
			})
			if rng.IntN(30) == 0 {
				target = staying + rng.IntN(2)*rng.IntN(600)
			}
			for d.Len() < target {
				d.add(d.Len())
			}
			for d.Len() > target {
				d.remove(d.Len() - 1)
			}
			d.ShrinkIfNeeded(d.env)
			d.Rehash(d.env, rng.IntN(3))
		}
		if slices.Min(seen) == 0 {
			t.Fatalf("round %d missed an entry: %v", round, seen)
		}
	}
}

func TestScanCountsFromTheHighBit(t *testing.T) {
	d, cursor, visits := newNumbers(t, 8), uint64(0), 0
	for _, want := range []uint64{4, 2, 6, 1, 5, 3, 7, 0} {
		cursor = d.Scan(cursor, func(*Entry) { visits++ })
		if cursor != want {
			t.Fatalf("cursor %d, want %d", cursor, want)
		}
	}
	if visits != 8 {
		t.Errorf("%d visits to 8 entries", visits)
	}
}

// The hash is seeded anew in each process, so the bounds leave room for one long
// chain. Drawing a bucket and then an entry would put most entries outside them.
func TestRandomIsFair(t *testing.T) {
	const n, each = 513, 500
	for _, moved := range []int{0, 150, n} {
		d, rng := newNumbers(t, n-1), rand.New(rand.NewPCG(4, 4))
		d.add(n - 1)
		d.Rehash(d.env, moved)
		d.PauseRehashing()
		draws := make([]int, n)
		for range n * each {
			draws[d.Random(d.env, rng).Tag]++
		}
		d.ResumeRehashing()
		slices.Sort(draws)
		if draws[0] == 0 || draws[n/8] < each*8/10 || draws[n-1] > each*13/10 {
			t.Errorf("%d buckets moved: entries were drawn %d to %d times, an eighth below %d", moved, draws[0], draws[n-1], draws[n/8])
		}
	}
}

func TestSampleGivesDistinctEntriesAndReachesAll(t *testing.T) {
	d, rng := newNumbers(t, 128), rand.New(rand.NewPCG(5, 5))
	d.add(128)
	reached := map[*Entry]bool{}
	for range 2000 {
		sample := d.Sample(d.env, rng, make([]*Entry, 16))
		for i, e := range sample {
			reached[e] = true
			if slices.Contains(sample[:i], e) {
				t.Fatalf("%s is twice in a sample", e.Key())
			}
		}
	}
	if whole := d.Sample(d.env, rng, make([]*Entry, 200)); len(reached) != d.Len() || len(whole) != d.Len() {
		t.Errorf("small samples reached %d and a large one %d of %d", len(reached), len(whole), d.Len())
	}
}

func TestPrefetchChangesNothing(t *testing.T) {
	d := newNumbers(t, prefetchMinEntries)
	d.add(prefetchMinEntries)
	d.Rehash(d.env, 1000)
	var keys [][]byte
	for i := range PrefetchBatch + 5 {
		keys = append(keys, key(i*200)) // the later ones are missing
	}
	before, order := d.rehashidx, slices.Collect(d.All())
	var found [PrefetchBatch]*Entry
	d.Prefetch(keys, &found)
	if d.rehashidx != before || !slices.Equal(order, slices.Collect(d.All())) {
		t.Error("the dict has changed")
	}
	for i, e := range found {
		if e != nil && e != d.Peek(keys[i]) {
			t.Errorf("%s was found for %s", e.Key(), keys[i])
		}
	}
	if found == [PrefetchBatch]*Entry{} {
		t.Error("no key was found")
	}
}

func BenchmarkAddDelete(b *testing.B) {
	d := newNumbers(b, 1000)
	e := d.entry(-1)
	for b.Loop() {
		d.Add(d.env, e)
		d.Delete(d.env, e.Key())
	}
	d.free(e)
}

func BenchmarkFindBatch(b *testing.B) {
	const n = 1 << 20
	d, rng := newNumbers(b, n), rand.New(rand.NewPCG(6, 6))
	keys := make([][]byte, PrefetchBatch)
	var found [PrefetchBatch]*Entry
	for _, mode := range []string{"plain", "prefetched"} {
		b.Run(mode, func(b *testing.B) {
			for b.Loop() {
				for i := range keys {
					keys[i] = strconv.AppendInt(keys[i][:0], rng.Int64N(n), 10)
				}
				if mode == "prefetched" {
					d.Prefetch(keys, &found)
				}
				for _, k := range keys {
					d.Find(d.env, k)
				}
			}
		})
	}
}

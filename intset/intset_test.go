package intset

import (
	"bytes"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

// newHeap returns a heap that must be empty again when the test ends.
func newHeap(tb testing.TB) *zmalloc.Heap {
	h := zmalloc.NewHeap()
	tb.Cleanup(func() {
		if h.Used() != 0 {
			tb.Errorf("%d bytes leaked", h.Used())
		}
		h.Close()
	})
	return h
}

func TestUpgradeAtEachBoundary(t *testing.T) {
	h := newHeap(t)
	for v, encoding := range map[int64]int{
		math.MaxInt16: 2, math.MinInt16: 2, math.MaxInt16 + 1: 4, math.MinInt16 - 1: 4,
		math.MaxInt32: 4, math.MinInt32: 4, math.MaxInt32 + 1: 8, math.MinInt32 - 1: 8,
		math.MaxInt64: 8, math.MinInt64: 8,
	} {
		var s Set
		want := []int64{3, -2, 1, v}
		for _, element := range want {
			s.Add(h, element)
		}
		slices.Sort(want)
		if got := slices.Collect(s.All()); !slices.Equal(got, want) || s.encoding() != encoding {
			t.Errorf("have %v in encoding %d, want %v in %d", got, s.encoding(), want, encoding)
		}
		s.Remove(h, v)
		if s.encoding() != encoding {
			t.Errorf("removing %d downgraded the set", v)
		}
		s.Free(h)
	}
}

func TestZeroValueIsAnEmptySet(t *testing.T) {
	h := newHeap(t)
	var s Set
	if s.Len() != 0 || s.Has(0) || s.Remove(h, 0) || s.Clone(h) != s || s.MemoryUsage(h) != 0 || s.Audit() != nil {
		t.Errorf("the zero value is % x", s.Bytes())
	}
}

func TestFromBytesRefusesMalformedSets(t *testing.T) {
	h := newHeap(t)
	for name, b := range map[string]string{
		"no bytes":       "",
		"short header":   "\x02\x00\x00\x00\x00\x00\x00",
		"encoding 0":     "\x00\x00\x00\x00\x05\x00\x00\x00",
		"encoding 3":     "\x03\x00\x00\x00\x01\x00\x00\x00abc",
		"missing bytes":  "\x02\x00\x00\x00\x02\x00\x00\x00\x01\x00",
		"trailing bytes": "\x02\x00\x00\x00\x01\x00\x00\x00\x01\x00\x02",
		"wrapping size":  "\x08\x00\x00\x00\x00\x00\x00\x20",
		"duplicate":      "\x02\x00\x00\x00\x02\x00\x00\x00\x01\x00\x01\x00",
		"out of order":   "\x02\x00\x00\x00\x02\x00\x00\x00\x01\x00\xff\xff",
	} {
		if _, err := FromBytes(h, []byte(b)); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestAgainstMap(t *testing.T) {
	h := newHeap(t)
	rng := rand.New(rand.NewPCG(6, 6))
	for range 100 {
		var s Set
		model := map[int64]bool{}
		for range 300 {
			v := rng.Int64N(80) - 40
			if rng.IntN(40) == 0 {
				v <<= rng.IntN(64)
			}
			had := model[v]
			if s.Has(v) != had {
				t.Fatalf("Has(%d) = %t", v, !had)
			}
			if rng.IntN(3) > 0 {
				model[v] = true
				if s.Add(h, v) == had {
					t.Fatalf("Add(%d) = %t", v, had)
				}
			} else if delete(model, v); s.Remove(h, v) != had {
				t.Fatalf("Remove(%d) = %t", v, !had)
			}
			checkSet(t, s, slices.Sorted(maps.Keys(model)))
		}
		clone := s.Clone(h)
		s.Free(h)
		checkSet(t, clone, slices.Sorted(maps.Keys(model)))
		if clone.MemoryUsage(h) != h.Used() {
			t.Fatalf("%d bytes of %d accounted for", clone.MemoryUsage(h), h.Used())
		}
		clone.Free(h)
	}
}

func checkSet(t *testing.T, s Set, want []int64) {
	t.Helper()
	if err := s.Audit(); err != nil {
		t.Fatal(err)
	}
	got := slices.Collect(s.All())
	if !slices.Equal(got, want) || len(want) > 0 && s.Get(len(want)/2) != want[len(want)/2] {
		t.Fatalf("have %v, want %v", got, want)
	}
}

// FuzzFromBytes checks that whatever passes validation works as a set.
func FuzzFromBytes(f *testing.F) {
	f.Add([]byte("\x02\x00\x00\x00\x02\x00\x00\x00\xff\xff\x01\x00"), int64(1<<40))
	f.Add([]byte("\x08\x00\x00\x00\x00\x00\x00\x00"), int64(1))
	h := newHeap(f)
	f.Fuzz(func(t *testing.T, b []byte, v int64) {
		s, err := FromBytes(h, b)
		if err != nil {
			return
		}
		defer s.Free(h)
		if !bytes.Equal(s.Bytes(), b) {
			t.Fatalf("have % x", s.Bytes())
		}
		want := append(slices.Collect(s.All()), v)
		slices.Sort(want)
		s.Add(h, v)
		checkSet(t, s, slices.Compact(want))
	})
}

func BenchmarkSet(b *testing.B) {
	h := newHeap(b)
	var s Set
	defer s.Free(h)
	for v := range int64(512) {
		s.Add(h, 2*v)
	}
	b.Run("Has", func(b *testing.B) {
		for v := int64(0); b.Loop(); v += 37 {
			s.Has(v & 1023)
		}
	})
	b.Run("AddRemove", func(b *testing.B) {
		for v := int64(1); b.Loop(); v += 74 {
			s.Add(h, v&1023)
			s.Remove(h, v&1023)
		}
	})
}

package object

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

// newTestSet returns an empty set with that intset limit. When the test ends,
// it must pass its audit, and freeing it must empty the heap.
func newTestSet(t *testing.T, limit int) Set {
	h := zmalloc.NewHeap()
	store := NewStore(h, &Limits{SetIntsetEntries: limit})
	store.Rand = rand.New(rand.NewPCG(8, 8))
	o := store.NewCollection(TypeSet, []byte("key"), Never)
	t.Cleanup(func() {
		if err := o.Audit(); err != nil {
			t.Error(err)
		}
		store.Free(o)
		if h.Used() != 0 {
			t.Errorf("%d bytes leaked", h.Used())
		}
		h.Close()
	})
	return store.Set(o)
}

func TestSetOfMissingKeyIsEmpty(t *testing.T) {
	var v SetView
	cursor := v.Scan(7, func([]byte) { t.Error("visited a member") })
	if v.Len() != 0 || v.Has(nil) || slices.Collect(v.All()) != nil || cursor != 0 {
		t.Error("the zero view is not empty")
	}
}

func TestSetConvertsOneWay(t *testing.T) {
	for member, want := range map[string]Encoding{
		"-9223372036854775808": EncodingIntset, "2": EncodingIntset,
		"9223372036854775808": EncodingHashtable, "02": EncodingHashtable, "-0": EncodingHashtable, "": EncodingHashtable,
	} {
		s := newTestSet(t, 3)
		for _, m := range []string{"1", "2", member} {
			s.Add([]byte(m))
		}
		if !s.Remove([]byte(member)) || s.Object().Encoding() != want {
			t.Errorf("%q made it %v, want %v", member, s.Object().Encoding(), want)
		}
	}
}

func TestSetLimitIsInclusive(t *testing.T) {
	s := newTestSet(t, 3)
	for i, member := range []string{"1", "2", "3", "3", "4"} {
		s.Add([]byte(member))
		if (s.obj.kind() == kindIntsetSet) != (i < 4) {
			t.Errorf("%v with %d members", s.Object().Encoding(), s.Len())
		}
	}
}

func TestSetAgainstMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for round := range 30 {
		s, model := newTestSet(t, 10*round), map[string]bool{}
		for step := range 1000 {
			member := strconv.Itoa(rng.IntN(200) - 100)
			if rng.IntN(2000) == 0 {
				member += "x"
			}
			had := model[member]
			if s.Has([]byte(member)) != had {
				t.Fatalf("Has(%q) = %t", member, !had)
			}
			// The set grows for half of the steps, then shrinks.
			if rng.IntN(1000) > step {
				model[member] = true
				if s.Add([]byte(member)) == had {
					t.Fatalf("Add(%q) = %t", member, had)
				}
			} else if delete(model, member); s.Remove([]byte(member)) != had {
				t.Fatalf("Remove(%q) = %t", member, !had)
			}
			if step%50 == 0 {
				checkSetMembers(t, s.SetView, model)
			}
		}
		for len(model) > 0 {
			member := s.Random()
			delete(model, string(member))
			if !s.Remove(member) || s.Len() != len(model) {
				t.Fatalf("popping left %d members, want %d", s.Len(), len(model))
			}
		}
	}
}

func checkSetMembers(t *testing.T, v SetView, model map[string]bool) {
	t.Helper()
	var all, scanned []string
	for member := range v.All() {
		all = append(all, string(member))
	}
	visit := func(member []byte) { scanned = append(scanned, string(member)) }
	for cursor := v.Scan(0, visit); cursor != 0; {
		cursor = v.Scan(cursor, visit)
	}
	slices.Sort(all)
	slices.Sort(scanned)
	want := slices.Sorted(maps.Keys(model))
	if !slices.Equal(all, want) || !slices.Equal(scanned, want) || v.Len() != len(want) {
		t.Fatalf("have %q, scanned %q, want %q", all, scanned, want)
	}
}

func TestSetAllocatesNothingOnTheGoHeap(t *testing.T) {
	for _, member := range [][]byte{[]byte("12345"), []byte("word")} {
		s := newTestSet(t, 512)
		allocs := testing.AllocsPerRun(100, func() {
			s.Add(member)
			for m := range s.All() {
				s.Has(m)
			}
			s.Remove(s.Random())
			s.store.EndCommand()
		})
		if allocs != 0 {
			t.Errorf("%v: %v allocations", s.Object().Encoding(), allocs)
		}
	}
}

package object

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func newTestHash(t *testing.T, maxEntries, maxValue int, pairs ...string) Hash {
	s, o := newTestCollection(t, TypeHash, Limits{HashZiplistEntries: maxEntries, HashZiplistValue: maxValue})
	for pair := range slices.Chunk(pairs, 2) {
		s.Hash(o).Set([]byte(pair[0]), []byte(pair[1]))
	}
	return s.Hash(o)
}

func TestHashOfMissingKeyIsEmpty(t *testing.T) {
	var v HashView
	cursor := v.Scan(7, func(field, _ []byte) { t.Errorf("visited %q", field) })
	if v.Len() != 0 || v.Has(nil) || cursor != 0 {
		t.Error("the zero view has fields")
	}
}

func TestHashConvertsPastItsLimits(t *testing.T) {
	for _, c := range []struct {
		pairs []string
		want  Encoding
	}{
		{[]string{"a", "1234", "1234", "b", "a", "c"}, EncodingZiplist},
		{[]string{"a", "1", "b", "2", "c", "3"}, EncodingHashtable},
		{[]string{"12345", "a"}, EncodingHashtable},
		{[]string{"a", "12345", "a", "1"}, EncodingHashtable},
	} {
		if got := newTestHash(t, 2, 4, c.pairs...).obj.Encoding(); got != c.want {
			t.Errorf("after %q the encoding is %v, want %v", c.pairs, got, c.want)
		}
	}
}

func TestSmallHashKeepsOrderOfArrival(t *testing.T) {
	var got []string
	for field, value := range newTestHash(t, 8, 8, "z", "a", "", "", "7", "z", "z", "7").All() {
		got = append(got, string(field), string(value))
	}
	if want := []string{"z", "7", "", "", "7", "z"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestHashGivesBackItsBuckets(t *testing.T) {
	h := newTestHash(t, 0, 0, "stays", "")
	for i := range 1000 {
		h.Set([]byte(strconv.Itoa(i)), nil)
	}
	for i := range 1000 {
		h.Delete([]byte(strconv.Itoa(i)))
	}
	d := h.obj.hashtable()
	d.Rehash(&h.store.Env, 1000)
	if d.Buckets() > 256 {
		t.Errorf("one field has %d buckets", d.Buckets())
	}
}

func TestHashAgainstMap(t *testing.T) {
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 8))
		h := newTestHash(t, []int{0, 10, 512}[seed%3], 64)
		model := map[string]string{}
		for range 200 {
			field, value := randomElement(r), randomElement(r)
			old, had := model[field]
			if got, ok := h.Get([]byte(field)); ok != had || string(got) != old {
				t.Fatalf("Get(%q) = %q, %v; want %q, %v", field, got, ok, old, had)
			}
			var found bool
			if r.IntN(3) == 0 {
				found = h.Delete([]byte(field))
				delete(model, field)
			} else {
				found = !h.Set([]byte(field), []byte(value))
				model[field] = value
			}
			if found != had {
				t.Fatalf("%q was found: %v, want %v", field, found, had)
			}
			checkHashFields(t, h.HashView, model)
		}
	}
}

func checkHashFields(t *testing.T, v HashView, model map[string]string) {
	t.Helper()
	if err := v.obj.Audit(); err != nil {
		t.Fatal(err)
	}
	all, scanned := map[string]string{}, map[string]string{}
	for field, value := range v.All() {
		all[string(field)] = string(value)
	}
	visit := func(field, value []byte) { scanned[string(field)] = string(value) }
	for cursor := v.Scan(0, visit); cursor != 0; {
		cursor = v.Scan(cursor, visit)
	}
	if v.Len() != len(model) || !maps.Equal(all, model) || !maps.Equal(scanned, model) {
		t.Fatalf("%d fields, All has %q and Scan %q; want %q", v.Len(), all, scanned, model)
	}
	if len(model) > 0 {
		field, value := v.Random()
		if want, ok := model[string(field)]; !ok || want != string(value) {
			t.Fatalf("Random gave %q and %q from %q", field, value, model)
		}
	}
}

func TestHashAllocatesNothingOnTheGoHeap(t *testing.T) {
	for _, maxEntries := range []int{0, 8} {
		h := newTestHash(t, maxEntries, 8, "a", "1000")
		added, value := []byte("b"), []byte("2")
		allocs := testing.AllocsPerRun(100, func() {
			h.Set(added, value)
			h.UpdateInt(added, 3)
			for field := range h.All() {
				h.Get(field)
			}
			h.Delete(added)
			h.store.EndCommand()
		})
		if allocs != 0 {
			t.Errorf("%v: %v allocations", h.obj.Encoding(), allocs)
		}
	}
}

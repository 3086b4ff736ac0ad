package linkeddict

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

func TestDictAgreesWithASlice(t *testing.T) {
	h := zmalloc.NewHeap()
	defer h.Close()
	d, random := New[uint8](h), rand.New(rand.NewPCG(1, 2))
	var want []string
	for step := range 3000 {
		key := strconv.Itoa(random.IntN(1 + step%100))
		e, i := d.Find([]byte(key)), slices.Index(want, key)
		switch {
		case (e == nil) != (i < 0):
			t.Fatalf("step %d: found %v for %s in %v", step, e, key, want)
		case e == nil:
			d.Add([]byte(key), []byte(key+key)).Value = key[0]
			want = append(want, key)
		case random.IntN(4) == 0:
			d.MoveLast(e)
			want = append(slices.Delete(want, i, i+1), key)
		default:
			d.Delete(e)
			want = slices.Delete(want, i, i+1)
		}
		var got []string
		for e := range d.All() {
			key := string(e.Key())
			if string(e.Data()) != key+key || e.Value != key[0] {
				t.Fatalf("step %d: %s has %q and %d", step, key, e.Data(), e.Value)
			}
			got = append(got, key)
		}
		if !slices.Equal(got, want) || d.Len() != len(want) || d.MemoryUsage() != h.Used() {
			t.Fatalf("step %d: got %v, want %v; %d of %d bytes are accounted for", step, got, want, d.MemoryUsage(), h.Used())
		}
	}
	d.Clear()
	if h.Used() != 0 || d.First() != nil {
		t.Errorf("%d bytes are left", h.Used())
	}
}

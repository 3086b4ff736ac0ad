package slot

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOf(t *testing.T) {
	for key, want := range map[string]int{
		"": 0, "123456789": 0x31c3, "date": 2022, "msg": 6257, "name": 5798, "fruits": 14943,
		"{date}": 2022, "a{msg}b{name}": 6257, "}{msg}": 6257,
	} {
		if got := Of([]byte(key)); got != want {
			t.Errorf("%q is in slot %d, want %d", key, got, want)
		}
	}
	for _, key := range []string{"{}{msg}", "{msg", "msg}{", "a key that is longer than two steps"} {
		var crc uint16
		for _, c := range []byte(key) {
			crc = crc<<8 ^ crcTables[0][c^byte(crc>>8)]
		}
		if got := Of([]byte(key)); got != int(crc)%Count {
			t.Errorf("%q is in slot %d, not in that of all its bytes", key, got)
		}
	}
}

func TestSetsAgreeWithBitmaps(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	some := func() (b Bitmap) {
		for range random.IntN(20) {
			first := random.IntN(Count)
			b.Add(Range{first, min(first+random.IntN(1<<random.IntN(14)), Count-1)})
		}
		return b
	}
	for range 50 {
		x, y := some(), some()
		a, b := x.Set(), y.Set()
		if a.Bitmap() != x || a.Len() != len(slices.Collect(a.All)) || !slices.Equal(Every().Where(a.Has), a) {
			t.Fatalf("%v disagrees with itself", a)
		}
		if want := Every().Where(func(s int) bool { return x.Has(s) && !y.Has(s) }); !slices.Equal(a.Without(b), want) {
			t.Fatalf("%v without %v is %v", a, b, a.Without(b))
		}
		if want := Every().Where(func(s int) bool { return x.Has(s) || y.Has(s) }); !slices.Equal(a.With(b), want) {
			t.Fatalf("%v with %v is %v", a, b, a.With(b))
		}
	}
}

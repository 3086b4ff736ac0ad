package ziplist

import (
	"bytes"
	"encoding/hex"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

// newHeap returns a heap that must be empty when the test ends.
func newHeap(t testing.TB) *zmalloc.Heap {
	h := zmalloc.NewHeap()
	t.Cleanup(func() {
		if used := h.Used(); used != 0 {
			t.Errorf("%d bytes leaked", used)
		}
		h.Close()
	})
	return h
}

func listOf(t testing.TB, h *zmalloc.Heap, values ...string) *Ziplist {
	z := New(h)
	t.Cleanup(func() { z.Free(h) })
	for _, v := range values {
		z.PushTail(h, []byte(v))
	}
	return &z
}

func text(v Value) string {
	if v.IsInt() {
		return strconv.FormatInt(v.Int, 10)
	}
	return string(v.Bytes)
}

func texts(b []byte) (all []string) {
	for v := range Values(b) {
		all = append(all, text(v))
	}
	return all
}

func unhex(t testing.TB, s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// check audits z and reads it in both directions.
func check(t testing.TB, z *Ziplist, want []string) {
	t.Helper()
	if err := z.Audit(); err != nil {
		t.Fatal(err)
	}
	var forward, backward []string
	for p := z.Index(0); p != None; p = z.Next(p) {
		forward = append(forward, text(z.Get(p)))
	}
	for p := z.Index(-1); p != None; p = z.Prev(p) {
		backward = append(backward, text(z.Get(p)))
	}
	slices.Reverse(backward)
	for _, got := range [][]string{forward, backward, texts(z.Bytes())} {
		if !slices.Equal(got, want) || z.Len() != len(want) {
			t.Fatalf("got %d entries %.20q, want %.20q", z.Len(), got, want)
		}
	}
}

func TestEmptyList(t *testing.T) {
	h := newHeap(t)
	z := listOf(t, h)
	if want := unhex(t, "0b000000 0a000000 0000 ff"); !bytes.Equal(z.Bytes(), want) {
		t.Errorf("got % x, want % x", z.Bytes(), want)
	}
	for _, i := range []int{0, 1, -1, -2, math.MaxInt, math.MinInt} {
		if p := z.Index(i); p != None {
			t.Errorf("Index(%d) = %d", i, p)
		}
	}
	if got := z.MemoryUsage(h); got != h.Used() {
		t.Errorf("MemoryUsage is %d of the %d bytes in use", got, h.Used())
	}
	if !z.Fits(safeSize-emptySize) || z.Fits(safeSize) || z.Fits(math.MaxInt) {
		t.Error("Fits does not draw the line at a gigabyte")
	}
}

func TestEncodings(t *testing.T) {
	for value, prefix := range map[string]string{
		"0":                          "f1 ff",
		"12":                         "fd ff",
		"13":                         "fe 0d ff",
		"-1":                         "fe ff ff",
		"-128":                       "fe 80 ff",
		"128":                        "c0 8000 ff",
		"-32768":                     "c0 0080 ff",
		"32768":                      "f0 008000 ff",
		"-8388608":                   "f0 000080 ff",
		"8388608":                    "d0 00008000 ff",
		"-2147483648":                "d0 00000080 ff",
		"2147483648":                 "e0 0000008000000000 ff",
		"-9223372036854775808":       "e0 0000000000000080 ff",
		"9223372036854775808":        "13 39",
		"":                           "00 ff",
		"01":                         "02 3031 ff",
		"-0":                         "02 2d30 ff",
		strings.Repeat("x", 63):      "3f 78",
		strings.Repeat("x", 64):      "40 40 78",
		strings.Repeat("x", 1<<14-1): "7f ff 78",
		strings.Repeat("x", 1<<14):   "80 00004000 78",
	} {
		z := listOf(t, newHeap(t), value)
		if got := z.Bytes()[headerSize+1:]; !bytes.HasPrefix(got, unhex(t, prefix)) {
			t.Errorf("%.24q is encoded as % .12x, want %s", value, got, prefix)
		}
		check(t, z, []string{value})
	}
}

func TestPreviousLengthWidensAt254(t *testing.T) {
	for length, field := range map[int]string{250: "fd f1", 251: "fe fe000000 f1"} {
		z := listOf(t, newHeap(t), strings.Repeat("x", length), "0")
		if got := z.Bytes()[z.Index(1):]; !bytes.HasPrefix(got, unhex(t, field)) {
			t.Errorf("after %d bytes comes % x, want %s", length, got, field)
		}
	}
}

func TestCascadeUpdate(t *testing.T) {
	big := strings.Repeat("b", 300)
	brink := slices.Repeat([]string{strings.Repeat("e", 250)}, 20) // entries of 253 bytes
	checkWidened := func(t *testing.T, z *Ziplist) {
		check(t, z, append([]string{big}, brink...))
		if got, want := len(z.Bytes()), emptySize+303+len(brink)*257; got != want {
			t.Errorf("the list has %d bytes, want %d", got, want)
		}
	}
	t.Run("insert", func(t *testing.T) {
		h := newHeap(t)
		z := listOf(t, h, brink...)
		z.PushHead(h, []byte(big))
		checkWidened(t, z)
	})
	t.Run("delete", func(t *testing.T) {
		h := newHeap(t)
		z := listOf(t, h, append([]string{big, "small"}, brink...)...)
		z.Delete(h, z.Index(1))
		checkWidened(t, z)
	})
	t.Run("replace", func(t *testing.T) {
		h := newHeap(t)
		z := listOf(t, h, append([]string{"small"}, brink...)...)
		z.Replace(h, z.Index(0), []byte(big))
		checkWidened(t, z)
	})
}

func TestSkipPassesEveryEncoding(t *testing.T) {
	values := []string{"7", "-100", "30000", "8000000", "2000000000", "9000000000", "", "a"}
	for _, size := range []int{63, 64, 300, 1 << 14} {
		values = append(values, strings.Repeat("x", size), "1")
	}
	z := listOf(t, newHeap(t), values...)
	for from := range values {
		want := z.Index(from)
		for n := range len(values) + 2 {
			if got := z.Skip(z.Index(from), n); got != want {
				t.Errorf("%d entries after entry %d: got %d, want %d", n, from, got, want)
			}
			if want != None {
				want = z.Next(want)
			}
		}
	}
}

func TestLengthBeyondZllen(t *testing.T) {
	h := newHeap(t)
	const n = unknownLen + 1
	b := slices.Concat(make([]byte, headerSize), []byte{0, inlineMin}, bytes.Repeat([]byte{2, inlineMin}, n-1), []byte{zlend})
	copy(b, unhex(t, "0b000200 08000200 ffff"))
	z, err := FromBytes(h, b)
	if err != nil {
		t.Fatal(err)
	}
	defer z.Free(h)

	z.PushTail(h, []byte("0"))
	check(t, &z, slices.Repeat([]string{"0"}, n+1))
	z.DeleteRange(h, z.Index(0), 3)
	if got := zllen(z.Bytes()); got != n-2 {
		t.Errorf("zllen is %d, want %d", got, n-2)
	}
}

func TestInsertingTheListsOwnBytes(t *testing.T) {
	h := newHeap(t)
	want := []string{"head", strings.Repeat("tail", 30)}
	z := listOf(t, h, want...)
	for range 20 {
		z.PushHead(h, z.Get(z.Index(-1)).Bytes)
		want = slices.Insert(want, 0, want[len(want)-1])
	}
	check(t, z, want)
}

func TestFindMatchesWiderEncodings(t *testing.T) {
	h := newHeap(t)
	// 7 as an int16, then 8 as a string.
	z, err := FromBytes(h, unhex(t, "12000000 0e000000 0200  00 c0 0700  04 01 38  ff"))
	if err != nil {
		t.Fatal(err)
	}
	defer z.Free(h)
	for i, s := range []string{"7", "8", "07"} {
		if got := z.Find(z.Index(0), []byte(s), 0); got != z.Index(i) {
			t.Errorf("Find(%q) = %d, want %d", s, got, z.Index(i))
		}
	}
}

func TestCloneIsIndependent(t *testing.T) {
	h := newHeap(t)
	z := listOf(t, h, "a", "1")
	clone := z.Clone(h)
	defer clone.Free(h)
	z.Replace(h, z.Index(0), []byte("b"))
	check(t, &clone, []string{"a", "1"})
}

func TestNoGoAllocations(t *testing.T) {
	h := newHeap(t)
	z := listOf(t, h, "a", "1")
	read := func() {
		z.Replace(h, z.Next(z.Find(z.Index(0), []byte("a"), 1)), []byte("2"))
		for v := range Values(z.Bytes()) {
			z.Find(z.Index(0), v.Bytes, 0)
		}
	}
	if n := testing.AllocsPerRun(10, read); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// randomValue favours integers of every width and the sizes that cascade.
func randomValue(r *rand.Rand) string {
	switch r.IntN(4) {
	case 0:
		return strconv.FormatInt(int64(r.Uint64())>>r.IntN(64), 10)
	case 1:
		return strings.Repeat("ab"[r.IntN(2):], r.IntN(3))
	default:
		return strings.Repeat("x", 244+r.IntN(9))
	}
}

func TestAgainstSlice(t *testing.T) {
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 7))
		h := newHeap(t)
		z := listOf(t, h)
		var model []string
		for range 300 {
			model = randomStep(t, r, h, z, model)
			check(t, z, model)
		}
	}
}

func randomStep(t *testing.T, r *rand.Rand, h *zmalloc.Heap, z *Ziplist, model []string) []string {
	i, v := r.IntN(len(model)+1), randomValue(r)
	p := z.Index(i)
	if i < len(model) && p != z.Index(i-len(model)) {
		t.Fatalf("entry %d has two positions", i)
	}
	switch op := r.IntN(8); {
	case op < 4:
		z.Insert(h, p, []byte(v))
		return slices.Insert(model, i, v)
	case op == 4 && p != None:
		z.Replace(h, p, []byte(v))
		model[i] = v
	case op < 7:
		n := r.IntN(4)
		if next := z.DeleteRange(h, p, n); next != z.Index(i) {
			t.Fatalf("DeleteRange returned %d, want %d", next, z.Index(i))
		}
		return slices.Delete(model, i, min(i+n, len(model)))
	default:
		skip := r.IntN(3)
		for i < len(model) && model[i] != v {
			i += skip + 1
		}
		if got := z.Find(p, []byte(v), skip); got != z.Index(i) {
			t.Fatalf("Find(%q) = %d, want %d", v, got, z.Index(i))
		}
	}
	return model
}

func BenchmarkFind(b *testing.B) {
	h := newHeap(b)
	z := listOf(b, h)
	for i := range 128 {
		z.PushTail(h, []byte("field:"+strconv.Itoa(1000+i)))
		z.PushTail(h, []byte("some value"))
	}
	for last := []byte("field:1127"); b.Loop(); {
		z.Find(z.Index(0), last, 1)
	}
}

func BenchmarkValues(b *testing.B) {
	z := listOf(b, newHeap(b), slices.Repeat([]string{"some value"}, 256)...)
	for b.Loop() {
		for v := range Values(z.Bytes()) {
			if v.IsInt() {
				b.Fatal(v)
			}
		}
	}
}

func BenchmarkQueue(b *testing.B) {
	h := newHeap(b)
	z := listOf(b, h, slices.Repeat([]string{"some value"}, 128)...)
	for value := []byte("some value"); b.Loop(); {
		z.PushTail(h, value)
		z.Delete(h, z.Index(0))
	}
}

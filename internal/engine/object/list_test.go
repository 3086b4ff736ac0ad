package object

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

// newTestCollection returns an empty value, whose heap must be empty once it is freed.
func newTestCollection(t *testing.T, typ Type, limits Limits) (*Store, *Object) {
	h := zmalloc.NewHeap()
	s := NewStore(h, &limits)
	s.Rand = rand.New(rand.NewPCG(1, 2))
	o := s.NewCollection(typ, []byte("key"), Never)
	t.Cleanup(func() {
		s.Free(o)
		if h.Used() != 0 {
			t.Errorf("%d bytes leaked", h.Used())
		}
		h.Close()
	})
	return s, o
}

func newTestList(t *testing.T, maxEntries, maxValue int, elements ...string) List {
	s, o := newTestCollection(t, TypeList, Limits{ListZiplistEntries: maxEntries, ListZiplistValue: maxValue})
	for _, e := range elements {
		s.List(o).Push(Tail, []byte(e))
	}
	return s.List(o)
}

// randomElement draws from few enough strings and integers for them to repeat.
func randomElement(r *rand.Rand) string {
	if r.IntN(2) == 0 {
		return strconv.Itoa(r.IntN(8)*100 - 200)
	}
	return strings.Repeat("0", r.IntN(5)*r.IntN(5))
}

func TestListOfMissingKeyIsEmpty(t *testing.T) {
	var v ListView
	if _, ok := v.Index(0); ok || v.Len() != 0 || v.Peek(Tail) != nil || slices.Collect(v.All()) != nil {
		t.Error("the zero view has elements")
	}
}

func TestListConvertsPastItsLimits(t *testing.T) {
	a, long := []byte("a"), []byte("12345")
	for name, c := range map[string]struct {
		change func(List)
		want   Encoding
	}{
		"at both limits":    {func(l List) { l.Push(Head, long[:4]) }, EncodingZiplist},
		"set in a full one": {func(l List) { l.Push(Head, a); l.Set(0, a) }, EncodingZiplist},
		"no such index":     {func(l List) { l.Set(2, long) }, EncodingZiplist},
		"no such pivot":     {func(l List) { l.Insert(Head, long, long) }, EncodingZiplist},
		"long push":         {func(l List) { l.Push(Head, long) }, EncodingLinkedlist},
		"long set":          {func(l List) { l.Set(1, long) }, EncodingLinkedlist},
		"long insert":       {func(l List) { l.Insert(Head, a, long) }, EncodingLinkedlist},
		"one insert more":   {func(l List) { l.Push(Head, a); l.Insert(Tail, a, a) }, EncodingLinkedlist},
		"never back":        {func(l List) { l.Push(Head, a); l.Push(Tail, a); l.Drop(Head, 3) }, EncodingLinkedlist},
	} {
		l := newTestList(t, 3, 4, "a", "b")
		c.change(l)
		if l.obj.Encoding() != c.want {
			t.Errorf("%s: the encoding is %v, want %v", name, l.obj.Encoding(), c.want)
		}
	}
}

func TestListIndexOutOfRange(t *testing.T) {
	for _, maxEntries := range []int{0, 8} {
		l := newTestList(t, maxEntries, 8, "a", "b")
		for _, i := range []int{2, -3, math.MaxInt, math.MinInt} {
			if _, ok := l.Index(i); ok || l.Set(i, nil) {
				t.Errorf("a %v of two has element %d", l.obj.Encoding(), i)
			}
		}
	}
}

func TestListAgainstSlice(t *testing.T) {
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 8))
		l := newTestList(t, []int{0, 10, 512}[seed%3], 64)
		var model []string
		for range 300 {
			// The model is turned so that the end in use is its front.
			end := End(r.IntN(2))
			model = turned(end, changeList(t, r, l, end, turned(end, model)))
			checkListRange(t, l, Head, 0, math.MaxInt, model)
			checkListRange(t, l, end, r.IntN(len(model)+2), r.IntN(5), turned(end, model))
			if err := l.obj.Audit(); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func turned(front End, model []string) []string {
	model = slices.Clone(model)
	if front == Tail {
		slices.Reverse(model)
	}
	return model
}

func changeList(t *testing.T, r *rand.Rand, l List, end End, model []string) []string {
	e, n := randomElement(r), r.IntN(4)
	switch r.IntN(8) {
	case 0:
		l.Drop(end, n)
		return model[min(n, len(model)):]
	case 1:
		if i := r.IntN(len(model) + 1); l.Set(end.index(i), []byte(e)) {
			model[i] = e
		}
		return model
	case 2:
		pivot := randomElement(r)
		i := slices.Index(turned(end, model), pivot)
		if l.Insert(end, []byte(pivot), []byte(e)) != (i >= 0) {
			t.Fatalf("Insert is wrong about %q being in %q", pivot, model)
		}
		if i < 0 {
			return model
		}
		return turned(end, slices.Insert(turned(end, model), i+int(end), e))
	case 3:
		left := n
		model = slices.DeleteFunc(model, func(s string) bool {
			if s != e || left == 0 {
				return false
			}
			left--
			return true
		})
		if got := l.Remove(end, []byte(e), n); got != n-left {
			t.Fatalf("removed %d of %q, want %d", got, e, n-left)
		}
		return model
	default:
		l.Push(end, []byte(e))
		return slices.Insert(model, 0, e)
	}
}

func checkListRange(t *testing.T, l List, from End, skip, n int, model []string) {
	t.Helper()
	var got []string
	for e := range l.Range(from, skip, n) {
		got = append(got, string(e))
	}
	want := model[min(skip, len(model)):]
	want = want[:min(n, len(want))]
	if !slices.Equal(got, want) || l.Len() != len(model) {
		t.Fatalf("Range(%d, %d, %d) of %d elements is %q, want %q of %d", from, skip, n, l.Len(), got, want, len(model))
	}
}

func TestListAllocatesNothingOnTheGoHeap(t *testing.T) {
	for _, maxEntries := range []int{0, 8} {
		l := newTestList(t, maxEntries, 8, "a", "1000")
		element := []byte("b")
		allocs := testing.AllocsPerRun(100, func() {
			l.Push(Head, element)
			l.Push(Head, l.Pop(Head))
			for e := range l.All() {
				l.Index(len(e))
			}
			l.Drop(Head, 1)
			l.store.EndCommand()
		})
		if allocs != 0 {
			t.Errorf("%v: %v allocations", l.obj.Encoding(), allocs)
		}
	}
}

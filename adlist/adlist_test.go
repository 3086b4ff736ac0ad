package adlist

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

// newList returns a list in a heap that must be empty once the list is freed.
func newList(t testing.TB, values ...string) (*zmalloc.Heap, *List) {
	h := zmalloc.NewHeap()
	l := zmalloc.New[List](h)
	t.Cleanup(func() {
		l.Free(h)
		zmalloc.Delete(h, l)
		if used := h.Used(); used != 0 {
			t.Errorf("%d bytes leaked", used)
		}
		h.Close()
	})
	for _, v := range values {
		l.PushTail(h, []byte(v))
	}
	return h, l
}

// check audits l and reads it in both directions.
func check(t *testing.T, l *List, want ...string) {
	t.Helper()
	if err := l.Audit(); err != nil {
		t.Fatal(err)
	}
	var forward, backward []string
	for n := l.Head(); n != nil; n = n.Next() {
		forward = append(forward, string(n.Value()))
	}
	for n := l.Tail(); n != nil; n = n.Prev() {
		backward = append(backward, string(n.Value()))
	}
	slices.Reverse(backward)
	if !slices.Equal(forward, want) || !slices.Equal(backward, want) || l.Len() != len(want) {
		t.Fatalf("got %d nodes, %q from the head and %q from the tail; want %q", l.Len(), forward, backward, want)
	}
}

func TestIndexOutOfRange(t *testing.T) {
	_, l := newList(t, "a", "b")
	for _, i := range []int{2, -3, math.MaxInt, math.MinInt} {
		if n := l.Index(i); n != nil {
			t.Errorf("Index(%d) = %q", i, n.Value())
		}
	}
}

func TestReserveAndTruncate(t *testing.T) {
	h, l := newList(t, "first")
	before := h.Used()
	n := l.Reserve(h, 100)
	if len(n.Value()) != 100 {
		t.Fatalf("reserved %d bytes, want 100", len(n.Value()))
	}
	n.Truncate(copy(n.Value(), "second"))
	check(t, l, "first", "second")
	if got, want := n.MemoryUsage(h), h.Used()-before; got != want {
		t.Errorf("MemoryUsage is %d, want %d", got, want)
	}

	defer func() {
		if recover() == nil {
			t.Error("Truncate lengthened a node")
		}
	}()
	n.Truncate(101)
}

func TestReplaceWithOwnBytes(t *testing.T) {
	h, l := newList(t, "abcdef")
	l.Replace(h, l.Head(), l.Head().Value()[2:])
	check(t, l, "cdef")
}

func TestCloneOutlivesTheOriginal(t *testing.T) {
	h, l := newList(t, "a", "", "c")
	clone := l.Clone(h)
	defer clone.Free(h)
	l.Free(h)
	check(t, l)
	check(t, &clone, "a", "", "c")
}

func TestAuditFindsDamage(t *testing.T) {
	for name, damage := range map[string]func(*List){
		"length":    func(l *List) { l.len++ },
		"tail":      func(l *List) { l.tail = l.head },
		"back link": func(l *List) { l.tail.prev = nil },
	} {
		_, l := newList(t, "a", "b")
		damage(l)
		if l.Audit() == nil {
			t.Errorf("a wrong %s went unnoticed", name)
		}
	}
}

func TestAgainstSlice(t *testing.T) {
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 3))
		h, l := newList(t)
		var model []string
		for range 300 {
			model = randomStep(r, h, l, model)
			check(t, l, model...)
		}
	}
}

func randomStep(r *rand.Rand, h *zmalloc.Heap, l *List, model []string) []string {
	v := strings.Repeat(string(rune('a'+r.IntN(26))), r.IntN(4)*r.IntN(10))
	op := r.IntN(8)
	if op == 0 || len(model) == 0 {
		l.PushHead(h, []byte(v))
		return slices.Insert(model, 0, v)
	}
	i := r.IntN(len(model))
	at := l.Index(i - r.IntN(2)*len(model))
	switch op {
	case 1:
		l.PushTail(h, []byte(v))
		return append(model, v)
	case 2:
		l.InsertBefore(h, at, []byte(v))
		return slices.Insert(model, i, v)
	case 3:
		l.InsertAfter(h, at, []byte(v))
		return slices.Insert(model, i+1, v)
	case 4:
		l.Replace(h, at, []byte(v))
		return slices.Replace(model, i, i+1, v)
	default:
		l.Delete(h, at)
		return slices.Delete(model, i, i+1)
	}
}

func BenchmarkQueue(b *testing.B) {
	h, l := newList(b, "first")
	for value := []byte("some value"); b.Loop(); {
		l.PushTail(h, value)
		l.Delete(h, l.Head())
	}
}

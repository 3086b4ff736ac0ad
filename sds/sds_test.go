package sds

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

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

func TestLayout(t *testing.T) {
	if unsafe.Sizeof(SDS{}) != unsafe.Sizeof(uintptr(0)) || headerSize != 8 {
		t.Errorf("handle of %d bytes, header of %d", unsafe.Sizeof(SDS{}), headerSize)
	}
}

func TestZeroValueOwnsNothing(t *testing.T) {
	h := newHeap(t)
	s := New(h, nil)
	s.Append(h, nil)
	s.Set(h, nil)
	s.MakeRoomFor(h, 0)
	s.GrowZero(h, 0)
	s.IncrLen(0)
	s.Range(0, 0)
	if s != (SDS{}) || len(s.Bytes())+len(s.Spare())+s.MemoryUsage(h) != 0 {
		t.Errorf("an empty string takes %d bytes", s.MemoryUsage(h))
	}
	s.Free(h)
}

func TestGrowthDoublesBelowOneMegabyteAndAddsOneAbove(t *testing.T) {
	const mb = 1 << 20
	h := newHeap(t)
	for length, free := range map[int]int{13: 13, mb - 1: mb - 1, mb: mb, mb + 1: mb, 3 * mb: mb} {
		s := New(h, []byte("x"))
		s.GrowZero(h, length)
		if s.Len() != length || s.Avail() != free {
			t.Errorf("grown to %d: len %d, free %d, want free %d", length, s.Len(), s.Avail(), free)
		}
		s.Free(h)
	}
}

func TestLengthsOutOfRangePanic(t *testing.T) {
	h := newHeap(t)
	s := New(h, []byte("abc"))
	defer s.Free(h)
	for name, misuse := range map[string]func(){
		"IncrLen past the end":     func() { s.IncrLen(1) },
		"IncrLen before the start": func() { s.IncrLen(-4) },
		"Range past the end":       func() { s.Range(1, 4) },
		"MakeRoomFor past MaxLen":  func() { s.MakeRoomFor(h, MaxLen-2) },
		"GrowZero to MaxInt":       func() { s.GrowZero(h, math.MaxInt) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil || string(s.Bytes()) != "abc" {
					t.Errorf("want a panic and no change, have %q", s.Bytes())
				}
			}()
			misuse()
		})
	}
}

// A model is what an SDS should hold, and how much room it should have in all.
type model struct {
	bytes    []byte
	capacity int
}

func (m *model) reserve(n int) {
	if n > m.capacity {
		m.capacity = 2 * n
	}
}

func (m *model) set(b []byte) {
	m.reserve(len(b))
	m.bytes = slices.Clone(b)
}

// step makes one random change to both s and m.
func step(rng *rand.Rand, h *zmalloc.Heap, s *SDS, m *model) {
	data := make([]byte, rng.IntN(200))
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	end := rng.IntN(s.Len() + 1)
	start := rng.IntN(end + 1)
	if rng.IntN(3) == 0 {
		data = s.Bytes()[start:end]
	}
	switch rng.IntN(8) {
	case 0, 1:
		m.set(append(m.bytes, data...))
		s.Append(h, data)
	case 2:
		m.set(data)
		s.Set(h, data)
	case 3:
		n := rng.IntN(300)
		m.reserve(len(m.bytes) + n)
		m.set(append(m.bytes, bytes.Repeat([]byte{'r'}, n/2)...))
		s.MakeRoomFor(h, n)
		s.IncrLen(copy(s.Spare(), bytes.Repeat([]byte{'r'}, n/2)))
	case 4:
		n := rng.IntN(500)
		m.set(append(m.bytes, make([]byte, max(n-len(m.bytes), 0))...))
		s.GrowZero(h, n)
	case 5:
		m.set(m.bytes[start:end])
		s.Range(start, end)
	case 6:
		m.set(m.bytes[:end])
		s.IncrLen(end - s.Len())
	case 7:
		m.capacity = len(m.bytes)
		s.RemoveFreeSpace(h)
	}
}

func TestAgainstByteSlice(t *testing.T) {
	h := newHeap(t)
	rng := rand.New(rand.NewPCG(2, 2))
	var s SDS
	defer s.Free(h)
	var m model
	for i := range 20000 {
		step(rng, h, &s, &m)
		if !bytes.Equal(s.Bytes(), m.bytes) || s.Len()+s.Avail() != m.capacity {
			t.Fatalf("step %d: have %q and %d free, want %q in %d", i, s.Bytes(), s.Avail(), m.bytes, m.capacity)
		}
		if err := s.Audit(); err != nil || s.MemoryUsage(h) != h.Used() {
			t.Fatalf("step %d: audit %v, %d bytes of %d accounted for", i, err, s.MemoryUsage(h), h.Used())
		}
	}
}

func BenchmarkAppend(b *testing.B) {
	h := newHeap(b)
	piece := []byte("0123456789abcdef")
	var s SDS
	defer s.Free(h)
	for b.Loop() {
		s.Append(h, piece)
		if s.Len() >= 1<<16 {
			s.Free(h)
		}
	}
}

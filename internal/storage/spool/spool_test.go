package spool

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/rubricdb/rubric/zmalloc"
)

func newQueue(t *testing.T) *Queue {
	h := zmalloc.NewHeap()
	q := New(h)
	t.Cleanup(func() {
		q.Free()
		if h.Used() != 0 {
			t.Errorf("%d bytes are left in the heap", h.Used())
		}
		h.Close()
	})
	return &q
}

func (q *Queue) holds(want []byte) bool {
	for piece := range q.Pieces() {
		var found bool
		want, found = bytes.CutPrefix(want, piece)
		if !found {
			return false
		}
	}
	return len(want) == 0
}

func TestAQueueAgainstABuffer(t *testing.T) {
	source := rand.NewChaCha8([32]byte{1})
	r, noise := rand.New(source), make([]byte, 3*blockSize)
	_, _ = source.Read(noise)
	q, model := newQueue(t), new(bytes.Buffer)
	for step := range 4000 {
		room := cap(q.tail) - len(q.tail)
		sizes := [...]int{0, 1, r.IntN(100), max(room-1, 0), room, room + 1, blockSize, r.IntN(2 * blockSize)}
		b := noise[r.IntN(blockSize):][:sizes[r.IntN(len(sizes))]]
		switch op := r.IntN(20); {
		case op < 6:
			q.Append(b)
			model.Write(b)
		case op < 11:
			model.Write(noise[:copy(q.Extend(1+r.IntN(32)), noise)])
		case op < 17:
			q.Consume(len(model.Next(len(b))))
		case op < 19:
			q.Consume(len(model.Next(model.Len())))
		default:
			q.Free()
			model.Reset()
		}
		if q.Len() != model.Len() || !q.holds(model.Bytes()) {
			t.Fatalf("step %d: the queue's %d bytes are not the %d expected", step, q.Len(), model.Len())
		}
	}
}

func TestWhatExtendGaveCanBeFilledInLater(t *testing.T) {
	q, body := newQueue(t), make([]byte, 3*blockSize)
	header := q.Extend(2)
	q.Append(body)
	copy(header, "hi")
	if !q.holds(append([]byte("hi"), body...)) {
		t.Error("the header has moved")
	}
}

func TestConsumingFreesAllBlocksButOne(t *testing.T) {
	q := newQueue(t)
	q.Append(make([]byte, 4*blockSize))
	for _, blocks := range []int{3, 2, 1, 1} {
		q.Consume(blockSize)
		if q.MemoryUsage() != blocks*blockSize || q.heap.Used() != blocks*256<<10 {
			t.Errorf("%d bytes take %d, and %d of the heap", q.Len(), q.MemoryUsage(), q.heap.Used())
		}
	}
	command := make([]byte, 100)
	if allocs := testing.AllocsPerRun(100, func() { q.Append(command); q.Consume(len(command)) }); allocs > 0 {
		t.Errorf("%v allocations for each use", allocs)
	}
}

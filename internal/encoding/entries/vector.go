package entries

import (
	"unsafe"

	"github.com/rubricdb/rubric/zmalloc"
)

// A vector is an array in the heap, from which it is cheap to remove at both
// ends. The zero value is empty, and an empty one owns no memory.
type vector[T any] struct {
	room       []T
	start, end int32
}

func (v *vector[T]) len() int { return int(v.end - v.start) }

// items lends the items, until the next insertion or removal.
func (v *vector[T]) items() []T { return v.room[v.start:v.end] }

func (v *vector[T]) block() unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(v.room)) }

// newVector returns a copy of items that has room for n.
func newVector[T any](h *zmalloc.Heap, items []T, n int) (v vector[T]) {
	if n > 0 {
		v.room = unsafe.Slice((*T)(h.AllocZeroed(n*int(unsafe.Sizeof(items[0])))), n)
		v.end = int32(copy(v.room, items))
	}
	return v
}

// resize makes room for exactly n items, and drops any beyond. With 0 it frees the vector.
func (v *vector[T]) resize(h *zmalloc.Heap, n int) {
	old := v.block()
	*v = newVector(h, v.items(), n)
	h.Free(old)
}

func (v *vector[T]) insert(h *zmalloc.Heap, i int, item T) {
	if int(v.end) == len(v.room) {
		v.resize(h, max(2*v.len(), 1))
	}
	v.end++
	items := v.items()
	copy(items[i+1:], items[i:])
	items[i] = item
}

func (v *vector[T]) remove(h *zmalloc.Heap, i int) {
	if items := v.items(); i < len(items)/2 {
		copy(items[1:], items[:i])
		v.start++
	} else {
		copy(items[i:], items[i+1:])
		v.end--
	}
	if v.len() <= len(v.room)/8 {
		v.resize(h, 2*v.len())
	}
}

func (v *vector[T]) memoryUsage(h *zmalloc.Heap) int {
	if v.room == nil {
		return 0
	}
	return h.SizeOf(v.block())
}

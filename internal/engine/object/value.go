package object

import (
	"math"
	"unsafe"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/cpu"
	"github.com/rubricdb/rubric/zmalloc"
)

// This file has the operations that apply to a value of any type.

// Len returns the number of elements, members, fields or entries; 1 for a string.
func (o *Object) Len() int { return o.value().len() }

// Blocks returns about how many allocations the value is made of, which is what
// freeing or walking it costs.
func (o *Object) Blocks() int { return o.value().blocks() }

// Audit checks the invariants of the value's structure.
func (o *Object) Audit() error { return o.value().audit() }

// Clone returns a copy of o's value, in the same encoding, under another key.
func (s *Store) Clone(o *Object, key []byte, expireAt int64) *Object {
	return o.value().clone(s, key, expireAt)
}

// Free frees an object that is in no database. It is the book's decrRefCount, for
// the only reference.
func (s *Store) Free(o *Object) {
	d := Disposal{obj: o}
	s.Dispose(&d, math.MaxInt)
}

// A Disposal is an object that is being freed bit by bit.
type Disposal struct {
	obj      *Object
	position int
}

// NewDisposal takes an object that is in no database.
func NewDisposal(o *Object) Disposal { return Disposal{obj: o} }

// Dispose frees about n more blocks, and reports whether the object is gone.
func (s *Store) Dispose(d *Disposal, n int) (done bool) {
	o := d.obj
	if traitsOf[o.kind()].pointer {
		d.position, done = o.value().dispose(s.Heap, d.position, n)
		if !done {
			return false
		}
	}
	o.entry.Free(s.Heap, s.prefix+o.head())
	return true
}

// BlockSize returns the bytes of the object's own allocation: its key, its expiry
// time and, for an integer or an embedded value, its value.
func (s *Store) BlockSize(o *Object) int { return o.entry.MemoryUsage(s.Heap, s.prefix+o.head()) }

// MemoryUsage returns the bytes that an object and its value take from the heap.
// For a collection in its large encoding it measures the first samples items, and
// is exact if there are no more than that.
func (s *Store) MemoryUsage(o *Object, samples int) int {
	return s.BlockSize(o) + o.value().memoryUsage(s.Heap, samples)
}

// A sampler estimates the size of a collection's items from the first few.
type sampler struct{ limit, seen, bytes int }

// add counts an item of that size, and reports whether more are wanted.
func (m *sampler) add(size int) (more bool) {
	m.seen++
	m.bytes += size
	return m.seen < m.limit
}

// total takes those of the n items that were not seen to be of the average size.
func (m *sampler) total(n int) int {
	return m.bytes + int(float64(m.bytes)/float64(max(m.seen, 1))*float64(n-m.seen))
}

// InTheWay reports whether compaction is emptying the slab of the object's own
// block. Move gives the object another block.
func (s *Store) InTheWay(o *Object) bool { return s.Heap.InTheWay(unsafe.Pointer(o)) }

// CompactValue moves a value that is one block, if compaction is emptying its slab.
// The nodes of large collections stay where they are.
func (s *Store) CompactValue(o *Object) { o.value().compact(s.Heap) }

// compactSlot is compact for a slot that points to one block without inner pointers.
func compactSlot(h *zmalloc.Heap, o *Object) {
	if block := slot[unsafe.Pointer](o); h.InTheWay(*block) {
		*block = h.Relocate(*block)
	}
}

// PrefetchValue starts loading the structure that the object points to.
func (o *Object) PrefetchValue() {
	if traitsOf[o.kind()].pointer {
		cpu.PrefetchSpan(*slot[unsafe.Pointer](o), 64)
	}
}

// PrefetchMembers loads the entries of these members, if the value has a large dict.
func (o *Object) PrefetchMembers(members [][]byte) {
	if d := o.dict(); d != nil && d.WorthPrefetching() {
		var found [dict.PrefetchBatch]*dict.Entry
		d.Prefetch(members, &found)
	}
}

// ChainLengths is dict.ChainLengths for the value's dict, if it has one.
func (o *Object) ChainLengths() (tables [][]int, ok bool) {
	if d := o.dict(); d != nil {
		return d.ChainLengths(), true
	}
	return nil, false
}

// dict returns the dict in which the value looks up its members, or nil.
func (o *Object) dict() *dict.Dict {
	if v, ok := o.value().(interface{ dict() *dict.Dict }); ok {
		return v.dict()
	}
	return nil
}

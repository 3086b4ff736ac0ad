package object

import "unsafe"

// InTheWay reports whether the heap is vacating the object's own block. Move
// gives it another.
func (s *Store) InTheWay(o *Object) bool { return s.Heap.InTheWay(unsafe.Pointer(o)) }

// CompactValue moves a value that is one block, if the heap is vacating that.
// The nodes of large collections stay where they are.
func (s *Store) CompactValue(o *Object) {
	if e := o.Encoding(); e != EncodingRaw && e != EncodingZiplist && e != EncodingIntset || o.Embedded() {
		return
	}
	// Each of these is a pointer to a block that does not point into itself.
	if block := slot[unsafe.Pointer](o); s.Heap.InTheWay(*block) {
		*block = s.Heap.Relocate(*block)
	}
}

package object

import (
	"iter"
	"unsafe"

	"github.com/rubricdb/rubric/dict"
)

// BlockSize returns the bytes of the object's own allocation: its key, its
// expiry time and, for an int, an embstr or an embedded hash, its value.
func (s *Store) BlockSize(o *Object) int { return o.entry.MemoryUsage(s.Heap, s.prefix+o.head()) }

// MemoryUsage returns the bytes that an object and its value take from the heap.
// For a collection in its large encoding it goes by the first samples items, and
// is exact if there are no more than that.
func (s *Store) MemoryUsage(o *Object, samples int) int {
	h, own := s.Heap, s.BlockSize(o)
	switch o.Encoding() {
	case EncodingRaw:
		return own + o.raw().MemoryUsage(h)
	case EncodingZiplist:
		if o.Embedded() {
			return own
		}
		return own + o.ziplist().MemoryUsage(h)
	case EncodingIntset:
		return own + o.intset().MemoryUsage(h)
	case EncodingLinkedlist:
		own += h.SizeOf(unsafe.Pointer(o.linkedlist()))
	case EncodingHashtable:
		own += o.hashtable().MemoryUsage(h)
	case EncodingSkiplist:
		z := o.zset()
		own += h.SizeOf(unsafe.Pointer(z)) + z.dict.MemoryUsage(h) + z.zsl.MemoryUsage(h)
	case EncodingStream:
		return own + o.Stream().MemoryUsage(h, samples)
	default:
		return own
	}
	seen, bytes := 0, 0
	for size := range s.itemSizes(o) {
		if seen, bytes = seen+1, bytes+size; seen >= samples {
			break
		}
	}
	// The items that were not seen are taken to be of the average size.
	return own + bytes + int(float64(bytes)/float64(max(seen, 1))*float64(o.Len()-seen))
}

func (s *Store) itemSizes(o *Object) iter.Seq[int] {
	return func(yield func(int) bool) {
		switch h := s.Heap; o.Encoding() {
		case EncodingLinkedlist:
			for n := o.linkedlist().Head(); n != nil && yield(n.MemoryUsage(h)); {
				n = n.Next()
			}
		case EncodingSkiplist:
			for n := o.zset().zsl.First(); n != nil && yield(n.MemoryUsage(h)); {
				n = n.Next()
			}
		default:
			o.hashtable().All()(func(e *dict.Entry) bool { return yield(e.MemoryUsage(h, 0)) })
		}
	}
}

// Avail returns how far the string can grow before it has to move.
func (v StringView) Avail() int {
	if v.obj == nil || v.obj.Encoding() != EncodingRaw {
		return 0
	}
	return v.obj.raw().Avail()
}

// ChainLengths is dict.ChainLengths for the value's dict, if it has one.
func (o *Object) ChainLengths() (tables [][]int, ok bool) {
	if d := o.dict(); d != nil {
		return d.ChainLengths(), true
	}
	return nil, false
}

package object

import (
	"math"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/skiplist"
	"github.com/rubricdb/rubric/zmalloc"
)

// Blocks returns about how many allocations the value is made of, which is
// what freeing or walking it costs.
func (o *Object) Blocks() int {
	if o.Encoding() < EncodingLinkedlist {
		return 1
	} else if o.Type() == TypeStream {
		return o.Stream().Parts()
	}
	return o.Len()
}

// Free frees an object that is in no database.
func (s *Store) Free(o *Object) {
	d := Disposal{obj: o}
	s.Dispose(&d, math.MaxInt)
}

// A Disposal is an object that is being freed bit by bit.
type Disposal struct {
	obj    *Object
	bucket int
}

// NewDisposal takes an object that is in no database.
func NewDisposal(o *Object) Disposal { return Disposal{obj: o} }

// Dispose frees about n more blocks, and reports whether the object is gone.
func (s *Store) Dispose(d *Disposal, n int) (done bool) {
	h, o := s.Heap, d.obj
	done = true
	switch o.Encoding() {
	case EncodingRaw:
		o.raw().Free(h)
	case EncodingZiplist:
		if !o.Embedded() {
			o.ziplist().Free(h)
		}
	case EncodingIntset:
		o.intset().Free(h)
	case EncodingLinkedlist:
		done = d.freeNodes(h, n)
	case EncodingHashtable:
		done = d.freeEntries(h, n)
	case EncodingSkiplist:
		done = d.freeSkiplist(h, n)
	case EncodingStream:
		done = s.EditStream(o).Free(n)
	}
	if done {
		o.entry.Free(h, s.prefix+o.head())
	}
	return done
}

func (d *Disposal) freeNodes(h *zmalloc.Heap, n int) (done bool) {
	l := d.obj.linkedlist()
	for range min(n, l.Len()) {
		l.Delete(h, l.Head())
	}
	if l.Len() > 0 {
		return false
	}
	zmalloc.Delete(h, l)
	return true
}

func (d *Disposal) freeEntries(h *zmalloc.Heap, n int) (done bool) {
	table := d.obj.hashtable()
	for end := d.bucket + min(n, table.Buckets()-d.bucket); d.bucket < end; d.bucket++ {
		table.Visit(d.bucket, func(e *dict.Entry) bool {
			e.Free(h, 0)
			return true
		})
	}
	if d.bucket < table.Buckets() {
		return false
	}
	table.Free(h)
	return true
}

func (d *Disposal) freeSkiplist(h *zmalloc.Heap, n int) (done bool) {
	z := d.obj.zset()
	if n < z.zsl.Len() {
		// The dict is not told: nothing will look into it again.
		z.zsl.DeleteRange(h, 0, n, func(*skiplist.Node) {})
		return false
	}
	z.zsl.Free(h)
	z.dict.Free(h)
	zmalloc.Delete(h, z)
	return true
}

// Package dict is the hash table of chapter 4: two tables of chained buckets,
// so that growing and shrinking can be spread over many operations.
//
//	ht[0]  | nil | nil |  *  |  *  |         the buckets before rehashidx
//	                      ^ rehashidx        have moved to ht[1]
//	ht[1]  |  *  | nil | nil | nil | nil |  *  | nil | nil |
//
// It departs from the book in that the caller makes and frees the entries (see
// [Entry]), and that keys are always bytes, so there is no dictType.
package dict

import (
	"hash/maphash"
	"unsafe"

	"github.com/rubricdb/rubric/zmalloc"
)

// seed differs from process to process, so that nobody can choose keys that
// all fall into one bucket.
var seed = maphash.MakeSeed()

// An Env is what the dicts of one server share. A dict lives outside the Go
// heap and cannot point to it, so it is passed in.
type Env struct {
	Heap *zmalloc.Heap
	// Saving is set while a background save or rewrite runs. Tables then grow
	// at load factor 5 instead of 1, and do not shrink.
	Saving bool
	// MemoryLimit, unless 0, is the size that the heap is being kept to. A table
	// that would take it past that grows at load factor 2, since a cache would
	// otherwise evict many keys at once to make room for empty buckets.
	MemoryLimit int
}

// A Dict is a set of entries with distinct keys.
type Dict struct {
	ht        [2]table
	rehashidx int   // the next bucket of ht[0] to move; -1 at rest
	iterators int32 // rehashing waits while there are any
	link      int32 // where an entry's link for this dict is, relative to the entry
}

type table struct {
	buckets []*Entry // a power of two of them, in the heap
	used    int
}

// New returns an empty dict.
func New(h *zmalloc.Heap) *Dict {
	d := zmalloc.New[Dict](h)
	d.rehashidx = -1
	return d
}

// NewSecondary returns an empty dict for entries that are in another dict as
// well. It chains them through the last LinkSize bytes of their heads.
func NewSecondary(h *zmalloc.Heap) *Dict {
	d := New(h)
	d.link = -int32(LinkSize)
	return d
}

// Free frees the dict and its tables, but not the entries.
func (d *Dict) Free(h *zmalloc.Heap) {
	d.ht[0].free(h)
	d.ht[1].free(h)
	zmalloc.Delete(h, d)
}

// Len returns the number of entries.
func (d *Dict) Len() int { return d.ht[0].used + d.ht[1].used }

// Buckets returns the number of buckets in both tables.
func (d *Dict) Buckets() int { return len(d.ht[0].buckets) + len(d.ht[1].buckets) }

// MemoryUsage returns the bytes of the dict and its tables, without the entries.
func (d *Dict) MemoryUsage(h *zmalloc.Heap) int {
	return h.SizeOf(unsafe.Pointer(d)) + d.Buckets()*LinkSize
}

func hashOf(key []byte) uint64 { return maphash.Bytes(seed, key) }

// Find returns the entry with that key, or nil.
func (d *Dict) Find(env *Env, key []byte) *Entry {
	d.rehashStep(env)
	return d.Peek(key)
}

// Peek is Find without the step of rehashing: it changes nothing.
func (d *Dict) Peek(key []byte) *Entry {
	if link, _ := d.findLink(key); link != nil {
		return *link
	}
	return nil
}

// Add links an entry whose key the dict does not have yet.
func (d *Dict) Add(env *Env, e *Entry) {
	d.rehashStep(env)
	d.expandIfNeeded(env)
	t := &d.ht[0]
	if d.IsRehashing() {
		t = &d.ht[1] // so that ht[0] only ever empties
	}
	d.push(t, e)
}

// Replace puts e in the place of the entry with the same key, which the dict
// must have, and returns that one.
func (d *Dict) Replace(env *Env, e *Entry) (old *Entry) {
	d.rehashStep(env)
	link, _ := d.findLink(e.Key())
	old = *link
	*d.next(e) = *d.next(old)
	*link = e
	return old
}

// Delete unlinks and returns the entry with that key, or returns nil. Tables do
// not shrink by themselves: see ShrinkIfNeeded.
func (d *Dict) Delete(env *Env, key []byte) *Entry {
	d.rehashStep(env)
	link, t := d.findLink(key)
	if link == nil {
		return nil
	}
	e := *link
	*link = *d.next(e)
	t.used--
	return e
}

// findLink returns the pointer that leads to the entry with that key, and the
// table that it is in.
func (d *Dict) findLink(key []byte) (**Entry, *table) {
	hash := hashOf(key)
	for i := d.firstTable(hash); i < len(d.ht) && d.ht[i].buckets != nil; i++ {
		t := &d.ht[i]
		for link := t.bucket(hash); *link != nil; link = d.next(*link) {
			if string((*link).Key()) == string(key) {
				return link, t
			}
		}
	}
	return nil, nil
}

// firstTable spares a look-up the cache miss on a bucket that is known to have
// moved.
func (d *Dict) firstTable(hash uint64) int {
	if int(hash&d.ht[0].sizemask()) < d.rehashidx {
		return 1
	}
	return 0
}

// push puts an entry at the head of its chain.
func (d *Dict) push(t *table, e *Entry) {
	bucket := t.bucket(hashOf(e.Key()))
	*d.next(e) = *bucket
	*bucket = e
	t.used++
}

// next returns the link from e to the next entry of its chain.
func (d *Dict) next(e *Entry) **Entry {
	return (**Entry)(unsafe.Add(unsafe.Pointer(&e.next), d.link))
}

func newTable(h *zmalloc.Heap, size int) table {
	return table{buckets: unsafe.Slice((**Entry)(h.AllocZeroed(size*LinkSize)), size)}
}

func (t *table) sizemask() uint64 { return uint64(len(t.buckets) - 1) }

func (t *table) bucket(hash uint64) **Entry { return &t.buckets[hash&t.sizemask()] }

func (t *table) free(h *zmalloc.Heap) {
	h.Free(unsafe.Pointer(unsafe.SliceData(t.buckets)))
	*t = table{}
}

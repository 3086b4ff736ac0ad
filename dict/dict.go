// Package dict is the hash table of chapter 4: two tables of chained buckets,
// so that growing and shrinking can be spread over many operations.
//
//	ht[0]  | nil | nil |  *  |  *  |         the buckets before rehashidx
//	                      ^ rehashidx        have moved to ht[1]
//	ht[1]  |  *  | nil | nil | nil | nil |  *  | nil | nil |
//
// It departs from the book in that the caller makes and frees the entries (see
// [Entry]), and that keys are always bytes, so there is no dictType and no
// privdata. The book's hashFunction and keyCompare are the same for every dict
// here, and the caller does the work of keyDup, valDup, keyDestructor and
// valDestructor.
package dict

import (
	"hash/maphash"
	"unsafe"

	"github.com/rubricdb/rubric/zmalloc"
)

// seed differs from process to process, so that nobody can choose keys that
// all fall into one bucket.
var seed = maphash.MakeSeed()

// Env holds what all the dicts of one server share. A dict lives outside the Go
// heap and must not point into it, so the Env is passed to each call.
type Env struct {
	Heap *zmalloc.Heap
	// Saving is set while a background save or rewrite runs. Tables then grow
	// at load factor 5 instead of 1, and do not shrink.
	Saving bool
	// MemoryLimit is the size that the heap should stay under (maxmemory), or 0. If a
	// larger table would take the heap past it, a table grows only at load factor 2.
	// Otherwise a cache would evict many keys at once, only to make room for empty
	// buckets.
	MemoryLimit int
}

// Dict is the book's dict (chapter 4): two tables (dictht) of chained entries
// (dictEntry). No two entries have the same key. ht[1] is used only during a
// rehash.
type Dict struct {
	ht        [2]table
	rehashidx int   // the next bucket of ht[0] to move; -1 if no rehash is running
	iterators int32 // how many iterations are running; they pause the rehash
	link      int32 // the offset from an entry to the next pointer that this dict uses
}

// table is the book's dictht. Its size is len(buckets), and used counts its entries.
type table struct {
	buckets []*Entry // allocated in the heap; the length is a power of two
	used    int
}

// New returns an empty dict (dictCreate).
func New(h *zmalloc.Heap) *Dict {
	d := zmalloc.New[Dict](h)
	d.rehashidx = -1
	return d
}

// NewSecondary returns an empty dict for entries that are also in another dict.
// An entry's own next pointer belongs to that other dict, so this one keeps its
// next pointer in the last LinkSize bytes of the entry's head (see [Entry]).
func NewSecondary(h *zmalloc.Heap) *Dict {
	d := New(h)
	d.link = -int32(LinkSize)
	return d
}

// Free frees the dict and its tables, but not the entries (dictRelease).
func (d *Dict) Free(h *zmalloc.Heap) {
	d.ht[0].free(h)
	d.ht[1].free(h)
	zmalloc.Delete(h, d)
}

// Len returns the number of entries (dictSize).
func (d *Dict) Len() int { return d.ht[0].used + d.ht[1].used }

// Buckets returns the number of buckets in both tables.
func (d *Dict) Buckets() int { return len(d.ht[0].buckets) + len(d.ht[1].buckets) }

// MemoryUsage returns the bytes of the dict and its tables, without the entries.
func (d *Dict) MemoryUsage(h *zmalloc.Heap) int {
	return h.SizeOf(unsafe.Pointer(d)) + d.Buckets()*LinkSize
}

// hashOf is the book's hashFunction. It uses Go's maphash where the book uses
// MurmurHash2.
func hashOf(key []byte) uint64 { return maphash.Bytes(seed, key) }

// Find returns the entry with that key, or nil (dictFind). The value is in the
// entry, so Find also serves as dictFetchValue.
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

// Add adds an entry at the head of its chain (dictAdd). The dict must not have
// the key yet.
func (d *Dict) Add(env *Env, e *Entry) {
	d.rehashStep(env)
	d.expandIfNeeded(env)
	t := &d.ht[0]
	if d.IsRehashing() {
		t = &d.ht[1] // new entries go to ht[1], so that ht[0] only gets smaller
	}
	d.push(t, e)
}

// Replace puts e in the place of the entry with the same key, and returns the old
// entry (dictReplace). The dict must have the key.
func (d *Dict) Replace(env *Env, e *Entry) (old *Entry) {
	d.rehashStep(env)
	link, _ := d.findLink(e.Key())
	old = *link
	*d.next(e) = *d.next(old)
	*link = e
	return old
}

// Delete unlinks and returns the entry with that key, or returns nil
// (dictDelete). Tables do not shrink by themselves: see ShrinkIfNeeded.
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

// firstTable returns the first table to search for a hash: ht[1] if the rehash
// has already moved its bucket of ht[0]. Skipping that empty bucket saves a cache
// miss.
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

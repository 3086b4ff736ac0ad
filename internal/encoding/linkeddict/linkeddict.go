// Package linkeddict is a dict (chapter 4) whose entries also form a doubly linked
// list (chapter 3). An entry is found by its key, and the entries keep an order.
//
// The features use it for what clients can make grow beside the keys, such as
// channels and scripts. Like the keys, all that is then in zmalloc and counts in
// used_memory. An entry is one block:
//
//	| prev | next | Value | dict.Entry | key | data |
package linkeddict

import (
	"iter"
	"unsafe"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/zmalloc"
)

// A Dict maps keys to a value of type V and a string of data. A V is stored outside
// the Go heap, so it may point to other entries but never to a Go object.
//
// An empty Dict holds no memory, and so needs no freeing.
type Dict[V any] struct {
	env         dict.Env
	dict        *dict.Dict // nil while there is no entry
	first, last *Entry[V]
	entryBytes  int
}

// An Entry stays at its address until it is deleted.
type Entry[V any] struct {
	prev, next *Entry[V]
	Value      V
	entry      dict.Entry // its Tag is the length of the data
}

// New returns an empty dict.
func New[V any](h *zmalloc.Heap) Dict[V] { return Dict[V]{env: dict.Env{Heap: h}} }

// Key lends out the key until the entry is deleted.
func (e *Entry[V]) Key() []byte { return e.entry.Key() }

// Data lends out the data, which may be written to, until the entry is deleted.
func (e *Entry[V]) Data() []byte { return e.entry.Tail(int(e.entry.Tag)) }

// headSize returns the bytes of an Entry that come before its dict.Entry.
func headSize[V any]() int {
	var e Entry[V]
	return int(unsafe.Offsetof(e.entry))
}

func entryAround[V any](inner *dict.Entry) *Entry[V] {
	return (*Entry[V])(unsafe.Add(unsafe.Pointer(inner), -headSize[V]()))
}

// Len returns the number of entries.
func (d *Dict[V]) Len() int {
	if d.dict == nil {
		return 0
	}
	return d.dict.Len()
}

// MemoryUsage returns the bytes of the entries and the buckets.
func (d *Dict[V]) MemoryUsage() int {
	if d.dict == nil {
		return 0
	}
	return d.entryBytes + d.dict.MemoryUsage(d.env.Heap)
}

// SizeOf returns the bytes of one entry.
func (d *Dict[V]) SizeOf(e *Entry[V]) int { return e.entry.MemoryUsage(d.env.Heap, headSize[V]()) }

// Find returns the entry with that key, or nil.
func (d *Dict[V]) Find(key []byte) *Entry[V] {
	if d.dict == nil {
		return nil
	}
	found := d.dict.Find(&d.env, key)
	if found == nil {
		return nil
	}
	return entryAround[V](found)
}

// Add appends an entry with a zero Value, and with copies of the key and the data.
// The dict must not have that key yet. Both are shorter than 4 GB.
func (d *Dict[V]) Add(key, data []byte) *Entry[V] {
	if d.dict == nil {
		d.dict = dict.New(d.env.Heap)
	}
	e := entryAround[V](dict.NewEntry(d.env.Heap, headSize[V](), key, len(data)))
	e.entry.Tag = uint32(len(data))
	copy(e.Data(), data)
	d.dict.Add(&d.env, &e.entry)
	d.entryBytes += d.SizeOf(e)
	d.linkLast(e)
	return e
}

// Delete removes an entry and frees it.
func (d *Dict[V]) Delete(e *Entry[V]) {
	d.unlink(e)
	d.entryBytes -= d.SizeOf(e)
	d.dict.Delete(&d.env, e.Key()).Free(d.env.Heap, headSize[V]())
	if d.first == nil {
		d.Clear()
	} else {
		d.dict.ShrinkIfNeeded(&d.env)
	}
}

// Clear frees all entries.
func (d *Dict[V]) Clear() {
	for e := range d.All() {
		e.entry.Free(d.env.Heap, headSize[V]())
	}
	if d.dict != nil {
		d.dict.Free(d.env.Heap)
	}
	*d = Dict[V]{env: d.env}
}

// First returns the first entry of the list, or nil.
func (d *Dict[V]) First() *Entry[V] { return d.first }

// MoveLast moves an entry to the end of the list.
func (d *Dict[V]) MoveLast(e *Entry[V]) {
	d.unlink(e)
	d.linkLast(e)
}

// All yields the entries in the order of the list. The loop's body may delete the
// entry that it is given, but no other.
func (d *Dict[V]) All() iter.Seq[*Entry[V]] {
	return func(yield func(*Entry[V]) bool) {
		for e := d.first; e != nil; {
			next := e.next
			if !yield(e) {
				return
			}
			e = next
		}
	}
}

func (d *Dict[V]) linkLast(e *Entry[V]) {
	d.join(d.last, e)
	d.join(e, nil)
}

func (d *Dict[V]) unlink(e *Entry[V]) { d.join(e.prev, e.next) }

// join makes next follow prev. Nil stands for an end of the list.
func (d *Dict[V]) join(prev, next *Entry[V]) {
	if prev == nil {
		d.first = next
	} else {
		prev.next = next
	}
	if next == nil {
		d.last = prev
	} else {
		next.prev = prev
	}
}

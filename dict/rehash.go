package dict

import (
	"math/bits"

	"github.com/rubricdb/rubric/internal/base/probe"
)

// A rehash (sections 4.4 and 4.5) moves every entry to a table of another size:
//
//  1. resize allocates ht[1] and sets rehashidx to 0.
//  2. Each operation on the dict moves the bucket ht[0][rehashidx] to ht[1], and
//     advances rehashidx. Meanwhile a search looks in both tables, and new
//     entries go to ht[1].
//  3. When ht[0] is empty, it is freed, ht[1] becomes ht[0], and rehashidx is -1.
//
// Spreading the work in this way keeps every single operation short.

const (
	initialSize = 4

	// While a save runs, a table grows only at this load factor.
	forceResizeRatio = 5

	// Near Env.MemoryLimit, a table grows only at this load factor.
	lowMemoryResizeRatio = 2

	// A table shrinks when it has this many buckets for each entry.
	shrinkRatio = 10

	// A step gives up after this many empty buckets for each one it was to move.
	emptyVisits = 10
)

// IsRehashing reports whether entries are being moved from ht[0] to ht[1]
// (dictIsRehashing).
func (d *Dict) IsRehashing() bool { return d.rehashidx != -1 }

// Reserve starts growing the table to hold n entries (dictExpand). A caller that
// knows the final size avoids the rehashes to each size in between.
func (d *Dict) Reserve(env *Env, n int) {
	if !d.IsRehashing() && n > len(d.ht[0].buckets) {
		d.resize(env, n)
	}
}

// expandIfNeeded starts a rehash to a larger table if the load factor, used / size,
// is too high (_dictExpandIfNeeded).
func (d *Dict) expandIfNeeded(env *Env) {
	size, used := len(d.ht[0].buckets), d.ht[0].used
	if used < size || d.IsRehashing() || env.Saving && used < size*forceResizeRatio {
		return
	}
	switch lowMemory := env.MemoryLimit > 0 && env.Heap.Used()+2*size*LinkSize > env.MemoryLimit; {
	case !lowMemory:
		d.resize(env, 2*used)
	case used >= size*lowMemoryResizeRatio:
		d.resize(env, used)
	}
}

// ShrinkIfNeeded starts rehashing to a smaller table if the load factor is below
// 0.1 (dictResize).
func (d *Dict) ShrinkIfNeeded(env *Env) {
	size, used := len(d.ht[0].buckets), d.ht[0].used
	if size > initialSize && used*shrinkRatio < size && !d.IsRehashing() && !env.Saving {
		d.resize(env, used)
	}
}

// resize starts rehashing to the first power of two that is at least n.
func (d *Dict) resize(env *Env, n int) {
	t := newTable(env.Heap, 1<<bits.Len(uint(max(n, initialSize)-1)))
	env.Heap.Probe.Dict(probe.Resize, d, len(d.ht[0].buckets), len(t.buckets))
	if d.ht[0].buckets == nil {
		d.ht[0] = t
		return
	}
	d.ht[1], d.rehashidx = t, 0
}

// rehashStep moves one bucket if a rehash is running (_dictRehashStep). Every
// add, delete, find and update calls it, which is what makes the rehash
// incremental.
func (d *Dict) rehashStep(env *Env) {
	if d.rehashidx != -1 {
		d.Rehash(env, 1)
	}
}

// Rehash moves up to n buckets to the new table (dictRehash), and reports whether
// calling it again would move more.
func (d *Dict) Rehash(env *Env, n int) (more bool) {
	if !d.IsRehashing() || d.iterators > 0 {
		return false
	}
	from := &d.ht[0]
	n = min(n, len(from.buckets)) // or the product below could overflow
	for empty := n * emptyVisits; n > 0 && empty > 0 && from.used > 0; d.rehashidx++ {
		d.prefetchAhead(from, d.rehashidx)
		if from.buckets[d.rehashidx] == nil {
			empty--
			continue
		}
		d.moveBucket(d.rehashidx)
		env.Heap.Probe.Dict(probe.Move, d, d.rehashidx, 0)
		n--
	}
	if from.used > 0 {
		return true
	}
	from.free(env.Heap)
	d.ht[0], d.ht[1], d.rehashidx = d.ht[1], table{}, -1
	env.Heap.Probe.Dict(probe.Rehashed, d, 0, len(d.ht[0].buckets))
	return false
}

func (d *Dict) moveBucket(index int) {
	from := &d.ht[0]
	for e := from.buckets[index]; e != nil; {
		next := *d.next(e)
		d.push(&d.ht[1], e)
		from.used--
		e = next
	}
	from.buckets[index] = nil
}

package dict

import (
	"math/bits"

	"github.com/rubricdb/rubric/internal/base/probe"
)

const (
	initialSize = 4

	// While a save runs, a table grows only at this load factor.
	forceResizeRatio = 5

	// Near Env.MemoryLimit, it grows only at this one.
	crampedResizeRatio = 2

	// A table shrinks when it has this many buckets for each entry.
	shrinkRatio = 10

	// A step gives up after this many empty buckets for each one it was to move.
	emptyVisits = 10
)

// IsRehashing reports whether entries are on their way to a second table.
func (d *Dict) IsRehashing() bool { return d.rehashidx != -1 }

// Reserve starts growing the table to hold n entries, which spares a caller who
// knows the size the rehashing on the way there.
func (d *Dict) Reserve(env *Env, n int) {
	if !d.IsRehashing() && n > len(d.ht[0].buckets) {
		d.resize(env, n)
	}
}

func (d *Dict) expandIfNeeded(env *Env) {
	size, used := len(d.ht[0].buckets), d.ht[0].used
	if used < size || d.IsRehashing() || env.Saving && used < size*forceResizeRatio {
		return
	}
	switch cramped := env.MemoryLimit > 0 && env.Heap.Used()+2*size*LinkSize > env.MemoryLimit; {
	case !cramped:
		d.resize(env, 2*used)
	case used >= size*crampedResizeRatio:
		d.resize(env, used)
	}
}

// ShrinkIfNeeded starts rehashing to a smaller table if the load factor is
// below 0.1.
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

// rehashStep is the share of a rehash that every operation pays.
func (d *Dict) rehashStep(env *Env) {
	if d.rehashidx != -1 {
		d.Rehash(env, 1)
	}
}

// Rehash moves up to n buckets to the new table, and reports whether calling it
// again would move more.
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

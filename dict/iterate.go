package dict

import (
	"iter"
	"math/bits"
)

// All yields each entry once, in no particular order. The rehash is paused
// meanwhile, so the body of the loop may look up keys. It may delete or free the
// entry that it is given, but no other entry.
func (d *Dict) All() iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		d.PauseRehashing()
		for position := 0; position < d.Buckets() && d.Visit(position, yield); {
			position++
		}
		d.ResumeRehashing()
	}
}

// PauseRehashing keeps every entry in its bucket until ResumeRehashing. Pauses nest.
func (d *Dict) PauseRehashing() { d.iterators++ }

// ResumeRehashing ends a PauseRehashing.
func (d *Dict) ResumeRehashing() { d.iterators-- }

// Visit passes each entry of one bucket to yield. It stops and returns false as
// soon as yield returns false. yield may free the entry that it is given.
//
// position numbers the buckets of both tables, from 0 up to Buckets, so a walk
// can stop and continue later. The walk sees each entry exactly once if the
// rehash is paused for the whole time.
func (d *Dict) Visit(position int, yield func(*Entry) bool) bool {
	t := &d.ht[0]
	if position >= len(t.buckets) {
		position, t = position-len(t.buckets), &d.ht[1]
	}
	d.prefetchAhead(t, position)
	for e := t.buckets[position]; e != nil; {
		next := *d.next(e)
		if !yield(e) {
			return false
		}
		e = next
	}
	return true
}

// Scan visits the entries at a cursor and returns the next cursor (dictScan). A
// full scan starts with cursor 0 and ends when Scan returns 0. An entry that is
// in the dict during the whole scan is visited at least once, even if the table
// is resized between calls. visit must not add or delete entries.
//
// The cursor is a bucket's index, incremented from its high bit down:
//
//	size 4   00       10       01       11
//	size 8   000 100  010 110  001 101  011 111
//
// When a table doubles, bucket 10 splits into 010 and 110. In this order they
// are neighbours, so what was behind the cursor is still behind it.
func (d *Dict) Scan(cursor uint64, visit func(*Entry)) uint64 {
	if d.Len() == 0 {
		return 0
	}
	d.PauseRehashing()
	defer d.ResumeRehashing()

	small, large := &d.ht[0], &d.ht[1]
	if !d.IsRehashing() {
		d.scanBucket(small, cursor, visit)
		return nextCursor(cursor, small.sizemask())
	}
	if len(small.buckets) > len(large.buckets) {
		small, large = large, small
	}
	d.scanBucket(small, cursor, visit)
	// Then scan every bucket of the large table that this bucket splits into.
	for {
		d.scanBucket(large, cursor, visit)
		cursor = nextCursor(cursor, large.sizemask())
		if cursor&(small.sizemask()^large.sizemask()) == 0 {
			return cursor
		}
	}
}

func (d *Dict) scanBucket(t *table, cursor uint64, visit func(*Entry)) {
	for e := *t.bucket(cursor); e != nil; e = *d.next(e) {
		visit(e)
	}
}

func nextCursor(cursor, sizemask uint64) uint64 {
	return bits.Reverse64(bits.Reverse64(cursor|^sizemask) + 1)
}

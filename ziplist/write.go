package ziplist

import (
	"bytes"

	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/zmalloc"
)

// PushHead adds s as the first entry (ziplistPush). See [Ziplist.Insert].
func (z *Ziplist) PushHead(h *zmalloc.Heap, s []byte) {
	z.Insert(h, headerSize, s)
}

// PushTail adds s as the last entry (ziplistPush). See [Ziplist.Insert].
func (z *Ziplist) PushTail(h *zmalloc.Heap, s []byte) {
	z.Insert(h, None, s)
}

// Insert adds a copy of s before the entry at p, or at the tail if p is [None]
// (ziplistInsert). A canonical decimal int64 is stored as an integer. s may be
// borrowed from the list itself.
func (z *Ziplist) Insert(h *zmalloc.Heap, p Pos, s []byte) {
	at := int(p)
	if p == None {
		at = len(z.Bytes()) - 1
	}
	z.put(h, at, at, s)
	z.addToLen(1)
}

// Replace stores s in the entry at p, as [Ziplist.Insert] would. Nothing moves
// if the entry keeps its size.
func (z *Ziplist) Replace(h *zmalloc.Heap, p Pos, s []byte) {
	z.put(h, int(p), entryEnd(z.Bytes(), int(p)), s)
}

// Delete removes the entry at p (ziplistDelete). It returns the position of the
// entry that followed, or [None].
func (z *Ziplist) Delete(h *zmalloc.Heap, p Pos) Pos {
	return z.DeleteRange(h, p, 1)
}

// DeleteRange removes n entries starting with the one at p, or as many as there
// are (ziplistDeleteRange). It returns the position of the entry that followed
// them, or [None].
func (z *Ziplist) DeleteRange(h *zmalloc.Heap, p Pos, n int) Pos {
	if p == None || n <= 0 {
		return p
	}
	b, from := z.Bytes(), int(p)
	to, deleted := advance(b, from, n)
	before := prevLen(b, from)
	z.splice(h, from, to, 0)
	z.cascadeUpdate(h, from, before)
	z.addToLen(-deleted)
	return posOf(z.Bytes(), from)
}

// put writes an entry for s in place of the bytes from:to.
func (z *Ziplist) put(h *zmalloc.Heap, from, to int, s []byte) {
	if z.holds(s) {
		s = bytes.Clone(s)
	}
	var scratch [maxHeadSize]byte
	head, rest := encode(scratch[:0], s)
	before := sizeBefore(z.Bytes(), from)
	width := prevLenSize(before)
	size := width + len(head) + len(rest)

	entry := z.splice(h, from, to, size)
	putPrevLen(entry[:width], before)
	copy(entry[width:], head)
	copy(entry[width+len(head):], rest)
	z.cascadeUpdate(h, from+size, size)
}

// sizeBefore returns the size of the entry that ends at offset at, or 0.
func sizeBefore(b []byte, at int) int {
	if b[at] == zlend {
		return at - zltail(b)
	}
	return prevLen(b, at)
}

// splice turns the bytes from:to into a gap of size bytes and returns the gap.
// zltail moves with the entries that follow; if there are none, it is left for
// cascadeUpdate to set.
func (z *Ziplist) splice(h *zmalloc.Heap, from, to, size int) []byte {
	b := z.Bytes()
	growth := size - (to - from)
	switch {
	case growth > 0:
		b = z.resize(h, len(b)+growth)
		copy(b[from+size:], b[to:])
	case growth < 0:
		copy(b[from+size:], b[to:])
		b = z.resize(h, len(b)+growth)
	}
	setZltail(b, zltail(b)+growth)
	return b[from : from+size]
}

// cascadeUpdate stores before, the new size of the previous entry, in the entry
// at offset at (__ziplistCascadeUpdate). If its previous_entry_length is too
// narrow for that size, the entry grows by four bytes. The next entry must then
// record a larger size and may have to grow too, and so on (section 7.3).
//
// The whole cascade is measured first, so the block is reallocated only once.
func (z *Ziplist) cascadeUpdate(h *zmalloc.Heap, at, before int) {
	b := z.Bytes()
	if growth := cascadeGrowth(b, at, before); growth > 0 {
		h.Probe.Changed(probe.Cascade, len(b), len(b)+growth)
		// Open one gap for all the growth. Then move each entry back toward the start of
		// the gap. Each one grows by four bytes, so the gap closes.
		z.splice(h, at, at, growth)
		b = z.Bytes()
		for old := at + growth; at < old; at += before {
			end := entryEnd(b, old)
			moved := copy(b[at+longPrevLenSize:], b[old+1:end])
			putPrevLen(b[at:at+longPrevLenSize], before)
			old, before = end, longPrevLenSize+moved
		}
	}
	if b[at] == zlend {
		setZltail(b, at-before)
	} else {
		putPrevLen(b[at:encodingAt(b, at)], before)
	}
}

// cascadeGrowth returns the number of bytes that cascadeUpdate will add.
func cascadeGrowth(b []byte, at, before int) (growth int) {
	const widening = longPrevLenSize - 1
	for before >= longPrevLen && b[at] < longPrevLen {
		end := entryEnd(b, at)
		at, before = end, end-at+widening
		growth += widening
	}
	return growth
}

// addToLen updates zllen after n entries were added, or -n were deleted.
func (z Ziplist) addToLen(n int) {
	b := z.Bytes()
	switch {
	case zllen(b) != unknownLen:
		setZllen(b, zllen(b)+n)
	case n < 0:
		setZllen(b, countEntries(b))
	}
}

package object

import (
	"fmt"

	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/ziplist"
	"github.com/rubricdb/rubric/zmalloc"
)

// A ziplistValue is what a list, a hash and a sorted set have in common while each is
// a ziplist. The slot holds the ziplist.
type ziplistValue struct{ o *Object }

func (o *Object) ziplist() *ziplist.Ziplist { return slot[ziplist.Ziplist](o) }

func (v ziplistValue) clone(s *Store, key []byte, expireAt int64) *Object {
	return newObject(s, key, expireAt, v.o.kind(), v.o.ziplist().Clone(s.Heap))
}

func (v ziplistValue) dispose(h *zmalloc.Heap, _, _ int) (next int, done bool) {
	v.o.ziplist().Free(h)
	return 0, true
}

func (v ziplistValue) view(_ *Store, key *view.Key, page view.Page) {
	key.Ziplist = view.ZiplistOf(v.packed(), page)
}

func (ziplistValue) blocks() int                              { return 1 }
func (v ziplistValue) memoryUsage(h *zmalloc.Heap, _ int) int { return v.o.ziplist().MemoryUsage(h) }
func (v ziplistValue) compact(h *zmalloc.Heap)                { compactSlot(h, v.o) }
func (ziplistValue) freeze(*Image) imageReader                { return nil }
func (v ziplistValue) packed() []byte                         { return v.o.ziplist().Bytes() }

// auditTuples checks a ziplist that has so many entries for each item.
func auditTuples(z ziplist.Ziplist, width int) error {
	if z.Len()%width != 0 {
		return fmt.Errorf("object: a ziplist of %d entries does not hold items of %d", z.Len(), width)
	}
	return z.Audit()
}

// longestEntry returns the length of the longest string among every step-th entry.
func longestEntry(packed []byte, step int) (longest int) {
	i := 0
	for v := range ziplist.Values(packed) {
		if i%step == 0 {
			longest = max(longest, len(v.Bytes))
		}
		i++
	}
	return longest
}

// spell returns a ziplist's entry as bytes, even if it is kept as an integer.
func (s *Store) spell(v ziplist.Value) []byte {
	if v.IsInt() {
		return s.itoa(v.Int)
	}
	return v.Bytes
}

package object

import (
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/intset"
	"github.com/rubricdb/rubric/zmalloc"
)

// maxIntsetEntries caps the configured limit well below what an intset's
// header can count.
const maxIntsetEntries = 1 << 30

// An intsetSet is a small set of integers. The slot holds the intset.
type intsetSet struct{ o *Object }

var _ setEncoding = intsetSet{}

func (intsetSet) traits() traits {
	return traits{typ: TypeSet, encoding: EncodingIntset, pointer: true}
}

func (v intsetSet) ints() *intset.Set                      { return slot[intset.Set](v.o) }
func (v intsetSet) len() int                               { return v.ints().Len() }
func (intsetSet) blocks() int                              { return 1 }
func (v intsetSet) memoryUsage(h *zmalloc.Heap, _ int) int { return v.ints().MemoryUsage(h) }
func (v intsetSet) compact(h *zmalloc.Heap)                { compactSlot(h, v.o) }
func (intsetSet) freeze(*Image) imageReader                { return nil }
func (v intsetSet) audit() error                           { return v.ints().Audit() }
func (v intsetSet) packed() []byte                         { return v.ints().Bytes() }
func (v intsetSet) withinLimits(limits *Limits) bool       { return v.len() <= limits.SetIntsetEntries }

func (v intsetSet) has(_ *Store, member []byte) bool {
	n, ok := number.ParseInt(member)
	return ok && v.ints().Has(n)
}

func (v intsetSet) walk(s *Store, yield func([]byte) bool) {
	for n := range v.ints().All() {
		if !yield(s.itoa(n)) {
			return
		}
	}
}

func (v intsetSet) random(s *Store) []byte { return s.itoa(v.ints().Get(s.Rand.IntN(v.len()))) }

func (v intsetSet) add(s *Store, member []byte) (added, holds bool) {
	n, ok := number.ParseInt(member)
	full := v.len() >= min(s.Limits.SetIntsetEntries, maxIntsetEntries)
	if !ok || full && !v.ints().Has(n) {
		return false, false
	}
	return v.ints().Add(s.Heap, n), true
}

func (v intsetSet) remove(s *Store, member []byte) bool {
	n, ok := number.ParseInt(member)
	return ok && v.ints().Remove(s.Heap, n)
}

func (v intsetSet) clone(s *Store, key []byte, expireAt int64) *Object {
	return newObject(s, key, expireAt, kindIntsetSet, v.ints().Clone(s.Heap))
}

func (v intsetSet) dispose(h *zmalloc.Heap, _, _ int) (next int, done bool) {
	v.ints().Free(h)
	return 0, true
}

func (v intsetSet) view(_ *Store, key *view.Key, page view.Page) {
	key.Intset = view.IntsetOf(v.packed(), page)
}

package object

import (
	"unsafe"

	"github.com/rubricdb/rubric/dict"
)

// stripes divide a frozen dict into the buckets that it had at that instant. A stripe
// keeps its keys however the dict grows later (see dict.Stripes).
//
// Before a key changes, its whole stripe is handed over early. So a stripe that was
// not handed over has exactly its old entries, and no entry needs a mark of its own.
type stripes struct {
	*Image
	dict  *dict.Dict
	count int
	taken []byte // a bit for each stripe that was handed over early; nil if none was
}

func newStripes(im *Image, d *dict.Dict) stripes {
	return stripes{Image: im, dict: d, count: d.Stripes()}
}

func (s *stripes) isTaken(stripe int) bool {
	return s.taken != nil && s.taken[stripe/8]&(1<<(stripe%8)) != 0
}

// take visits the entries of a stripe, unless it was taken before.
func (s *stripes) take(stripe int, visit func(*dict.Entry)) {
	if s.isTaken(stripe) {
		return
	}
	if s.taken == nil {
		used, size := s.used(), (s.count+7)/8
		s.taken = unsafe.Slice((*byte)(s.store.Heap.AllocZeroed(size)), size)
		s.countKept(used)
	}
	s.taken[stripe/8] |= 1 << (stripe % 8)
	s.dict.VisitStripe(stripe, s.count, visit)
}

func (s *stripes) release(int) (done bool) {
	defer s.countKept(s.used())
	s.store.Heap.FreeBytes(s.taken)
	return true
}

// A hashtableImage reads a set or a hash, one stripe after another.
type hashtableImage struct {
	stripes
	at int // the next stripe
}

func (im *hashtableImage) itemOf(e *dict.Entry) Item {
	return Item{Member: e.Key(), Value: fieldValue(e), ExpireAt: im.store.HashView(im.obj).Expiry(e.Key())}
}

func (im *hashtableImage) changing(key []byte) {
	if stripe := dict.StripeOf(key, im.count); stripe >= im.at {
		im.take(stripe, func(e *dict.Entry) { im.early(im.itemOf(e)) })
	}
}

func (im *hashtableImage) next(visit func(Item)) (more bool) {
	if !im.isTaken(im.at) {
		im.dict.VisitStripe(im.at, im.count, func(e *dict.Entry) { visit(im.itemOf(e)) })
	}
	im.at++
	return im.at < im.count
}

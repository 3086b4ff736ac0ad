package entries

import (
	"iter"
	"unsafe"
)

// A record never changes, and a new one sorts after all the old ones. So for each producer
// an image needs only the number of its records, and those that were removed since.
type oldProducer struct {
	count   int
	removed history[*Record]
}

// Idempotency returns the window and the counters that the stream had.
func (im *Image) Idempotency() Idempotency { return im.idempotency }

// A ProducerImage is a producer as it was.
type ProducerImage struct {
	Name  []byte
	Count int // of its records

	image *Image
	live  *Producer
}

// Producers yields the producers in order of their names.
func (im *Image) Producers() iter.Seq[ProducerImage] {
	return func(yield func(ProducerImage) bool) {
		if im.idempotency.Producers == 0 {
			return
		}
		for p := range replay(&im.stream.producers.byName, im.idempotency.Producers, func() *history[*Producer] { return &im.producers }) {
			count := p.byArrival.len
			if old := im.oldProducers[p]; old != nil {
				count = old.count
			}
			if !yield(ProducerImage{p.Name(), count, im, p}) {
				return
			}
		}
	}
}

// Records yields the producer's records in order of arrival.
func (p ProducerImage) Records() iter.Seq[*Record] {
	return replay(&p.live.byArrival, p.Count, func() *history[*Record] {
		if old := p.image.oldProducers[p.live]; old != nil {
			return &old.removed
		}
		return nil
	})
}

func (im *Image) addingProducer(p *Producer) {
	if im != nil {
		defer im.countKept(im.heap.Used())
		im.producers.note(im.heap, p, false)
		put(&im.oldProducers, p, nil)
	}
}

// changingProducer returns nil if the image does not need the producer.
func (im *Image) changingProducer(p *Producer) *oldProducer {
	if im == nil {
		return nil
	}
	old, known := im.oldProducers[p]
	if !known {
		old = &oldProducer{count: p.byArrival.len}
		put(&im.oldProducers, p, old)
	}
	return old
}

// removingRecord reports whether the image has taken the record, and will free it.
func (im *Image) removingRecord(r *Record) (taken bool) {
	old := im.changingProducer(r.producer)
	if old == nil || r.arrival >= im.arrivals {
		return false
	}
	defer im.countKept(im.heap.Used())
	old.removed.noteRemoval(im.heap, r)
	im.keep(r.memoryUsage(im.heap))
	return true
}

// removingProducer reports whether the image has taken a producer that has no record
// left, and will free it.
func (im *Image) removingProducer(p *Producer) (taken bool) {
	if im == nil {
		return false
	}
	defer im.countKept(im.heap.Used())
	taken = im.producers.noteRemoval(im.heap, p)
	if taken {
		im.keep(im.heap.SizeOf(unsafe.Pointer(p)) + p.name.MemoryUsage(im.heap))
	} else {
		delete(im.oldProducers, p)
	}
	return taken
}

// shedProducers frees one of the records or producers that were kept, and reports false if
// there was none.
func (im *Image) shedProducers() (found bool) {
	h := im.heap
	for p, old := range im.oldProducers {
		if old == nil || old.removed.changes.len == 0 {
			delete(im.oldProducers, p)
		} else {
			old.removed.changes.last().item.free(h)
			old.removed.changes.removeLast(h)
		}
		return true
	}
	c := im.producers.changes.last()
	if c == nil {
		return false
	}
	if c.existed {
		c.item.free(h)
	}
	im.producers.changes.removeLast(h)
	return true
}

package entries

import (
	"iter"

	"github.com/rubricdb/rubric/zmalloc"
)

// An Image is a stream as it was at one instant, for a snapshot that reads it in slices
// while commands go on. The image's Editor reports each change to the image beforehand, and
// the image keeps the old block, record or counter (see history.go). A group or a consumer that
// is removed meanwhile is freed only with the image.
type Image struct {
	heap   *zmalloc.Heap
	stream *Stream
	then   Stream // the counters at the instant; of its indexes, only len may be used

	blocks     history[node]
	blocksRead bool // the snapshot has read the blocks up to and including lastRead
	lastRead   node
	groups     history[*Group]
	producers  history[*Producer]

	idempotency Idempotency // at the instant
	arrivals    uint64      // the records with a lower number existed at the instant

	// These maps get an entry at the first change. It is nil for something that is new.
	oldProducers map[*Producer]*oldProducer
	oldGroups    map[*Group]*oldGroup
	oldConsumers map[*Consumer]*oldConsumer

	removedGroups    []*Group
	removedConsumers []*Consumer

	kept    int  // the bytes that the image has kept
	allKept *int // the sum for all images
}

type oldGroup struct {
	then      Group
	pending   history[Pending]
	consumers history[*Consumer]
	released  history[delivery]
}

type oldConsumer struct {
	then  Consumer
	owned history[ID]
}

// Freeze returns an image of a stream. From now on only the image's Editor may change
// the stream, and the bytes that it keeps are added to allKept, until Release.
func Freeze(h *zmalloc.Heap, s *Stream, allKept *int) *Image {
	im := &Image{heap: h, stream: s, then: *s, idempotency: s.Idempotency(), allKept: allKept}
	if s.producers != nil {
		im.arrivals = s.producers.arrivals
	}
	return im
}

// ImageOf returns an image of a stream that does not change while the image is read. It
// needs no Release.
func ImageOf(s *Stream) *Image { return Freeze(nil, s, nil) }

// Editor returns the editor of the frozen stream.
func (im *Image) Editor() Editor { return Editor{im.stream, im.heap, im} }

// State returns the State that the stream had.
func (im *Image) State() State { return im.then.state }

// BlockCount returns the number of blocks that it had.
func (im *Image) BlockCount() int { return im.then.BlockCount() }

// GroupCount returns the number of groups that it had.
func (im *Image) GroupCount() int { return im.then.GroupCount() }

// Blocks yields the blocks, each valid until the stream changes. It may be used once,
// since it frees the blocks that were kept.
func (im *Image) Blocks() iter.Seq[Block] {
	return func(yield func(Block) bool) {
		for n := range replay(&im.stream.blocks, im.BlockCount(), func() *history[node] { return &im.blocks }) {
			im.blocksRead, im.lastRead = true, n
			if !yield(n.block()) {
				return
			}
			im.dropBlock(n)
		}
	}
}

func (im *Image) dropBlock(n node) {
	if c, p := im.blocks.find(n); c != nil {
		defer im.countKept(im.heap.Used())
		im.heap.Free(c.item.data)
		im.blocks.changes.remove(im.heap, p)
	}
}

// A GroupImage is a group as it was. Of the methods that it has from Group, only those
// that return a name or a number may be used.
type GroupImage struct {
	Group
	image *Image
	live  *Group
}

// A ConsumerImage is a consumer as it was, with the same restriction.
type ConsumerImage struct {
	Consumer
	image *Image
	live  *Consumer
}

// Groups yields the groups in order of their names.
func (im *Image) Groups() iter.Seq[*GroupImage] {
	return func(yield func(*GroupImage) bool) {
		for g := range replay(&im.stream.groups, im.GroupCount(), func() *history[*Group] { return &im.groups }) {
			then := *g
			if old := im.oldGroups[g]; old != nil {
				then = old.then
			}
			if !yield(&GroupImage{then, im, g}) {
				return
			}
		}
	}
}

// Pending yields the group's pending entries.
func (g *GroupImage) Pending() iter.Seq[Pending] {
	return replay(&g.live.pending, g.PendingCount(), func() *history[Pending] {
		if old := g.image.oldGroups[g.live]; old != nil {
			return &old.pending
		}
		return nil
	})
}

// Released yields the IDs of the group's released entries, in the order of their release.
func (g *GroupImage) Released() iter.Seq[ID] {
	released := replay(&g.live.released, g.ReleasedCount(), func() *history[delivery] {
		if old := g.image.oldGroups[g.live]; old != nil {
			return &old.released
		}
		return nil
	})
	return func(yield func(ID) bool) {
		released(func(d delivery) bool { return yield(d.id) })
	}
}

// Consumers yields the group's consumers in order of their names.
func (g *GroupImage) Consumers() iter.Seq[*ConsumerImage] {
	im := g.image
	consumers := replay(&g.live.consumers, g.ConsumerCount(), func() *history[*Consumer] {
		if old := im.oldGroups[g.live]; old != nil {
			return &old.consumers
		}
		return nil
	})
	return func(yield func(*ConsumerImage) bool) {
		for c := range consumers {
			then := *c
			if old := im.oldConsumers[c]; old != nil {
				then = old.then
			}
			if !yield(&ConsumerImage{then, im, c}) {
				return
			}
		}
	}
}

// Owned yields the IDs of the consumer's pending entries.
func (c *ConsumerImage) Owned() iter.Seq[ID] {
	return replay(&c.live.owned, c.PendingCount(), func() *history[ID] {
		if old := c.image.oldConsumers[c.live]; old != nil {
			return &old.owned
		}
		return nil
	})
}

// countKept adds the growth of the heap to the bytes that the image has kept.
func (im *Image) countKept(usedBefore int) { im.keep(im.heap.Used() - usedBefore) }

func (im *Image) keep(bytes int) {
	im.kept += bytes
	*im.allKept += bytes
}

// Release frees about n more of the allocations that the image has kept, and reports
// whether all are gone. The stream may have been freed already.
func (im *Image) Release(n int) (done bool) {
	for range n {
		if !im.shed() {
			im.keep(-im.kept)
			return true
		}
	}
	return false
}

// shed frees one allocation or so, and reports false if there was none.
func (im *Image) shed() (found bool) {
	h := im.heap
	if c := im.blocks.changes.last(); c != nil {
		if c.existed {
			h.Free(c.item.data)
		}
		im.blocks.changes.removeLast(h)
		return true
	}
	for g, old := range im.oldGroups {
		if old == nil || !old.pending.changes.shed(h) && !old.consumers.changes.shed(h) && !old.released.changes.shed(h) {
			delete(im.oldGroups, g)
		}
		return true
	}
	for c, old := range im.oldConsumers {
		if old == nil || !old.owned.changes.shed(h) {
			delete(im.oldConsumers, c)
		}
		return true
	}
	if last := len(im.removedConsumers) - 1; last >= 0 {
		im.removedConsumers[last].free(h)
		im.removedConsumers = im.removedConsumers[:last]
		return true
	}
	if last := len(im.removedGroups) - 1; last >= 0 {
		if !im.removedGroups[last].shed(h) {
			im.removedGroups = im.removedGroups[:last]
		}
		return true
	}
	return im.groups.changes.shed(h) || im.shedProducers()
}

package entries

import (
	"cmp"
	"iter"
	"slices"

	"github.com/rubricdb/rubric/zmalloc"
)

// XREADGROUP CLAIM takes the pending entries that have been idle the longest. So a group
// has two more indexes of its pending entries, both in order of delivery:
//
//   - released has those that XNACK took from their consumers. They are claimed first.
//   - byTime has all the others. It is built by the first CLAIM, so that a group that
//     never uses the option does not pay for it.

// A delivery is the place of a pending entry in one of these two indexes.
type delivery struct {
	time int64
	turn uint64
	id   ID
}

func (p Pending) delivery() delivery { return delivery{p.Delivered, p.turn, p.ID} }

func (d delivery) compare(other delivery) int {
	return cmp.Or(cmp.Compare(d.time, other.time), cmp.Compare(d.turn, other.turn))
}

func (d delivery) sortsBefore(other delivery) bool { return d.compare(other) < 0 }

// ReleasedCount returns the number of pending entries that XNACK has released.
func (g *Group) ReleasedCount() int { return g.released.len }

// HasReleased reports whether any group has a released entry.
func (s *Stream) HasReleased() bool { return s.released > 0 }

// Release makes an entry pending without a consumer, behind those that were released before.
func (e Editor) Release(g *Group, id ID, deliveries int64) {
	e.Assign(g, Pending{ID: id, Deliveries: deliveries})
}

// enqueue adds a pending entry to the index in which it belongs.
func (e Editor) enqueue(g *Group, p Pending) {
	if p.Released() {
		e.image.addingReleased(g, p.delivery())
		insertSorted(e.heap, &g.released, p.delivery())
		e.released++
	} else if g.timed {
		insertSorted(e.heap, &g.byTime, p.delivery())
	}
}

// dequeue is the opposite of enqueue.
func (e Editor) dequeue(g *Group, p Pending) {
	if p.Released() {
		e.image.removingReleased(g, p.delivery())
		removeSorted(e.heap, &g.released, p.delivery())
		e.released--
	} else if g.timed {
		removeSorted(e.heap, &g.byTime, p.delivery())
	}
}

// IndexByTime makes LongestIdle cheap for a group from now on.
func (e Editor) IndexByTime(g *Group) {
	if !g.timed {
		g.buildByTime(e.heap)
	}
}

func (g *Group) buildByTime(h *zmalloc.Heap) {
	for _, d := range g.sortByTime() {
		g.byTime.insert(h, g.byTime.end(), d)
	}
	g.timed = true
}

func (g *Group) sortByTime() []delivery {
	deliveries := make([]delivery, 0, g.pending.len)
	for p := range g.pending.all {
		if !p.Released() {
			deliveries = append(deliveries, p.delivery())
		}
	}
	slices.SortFunc(deliveries, delivery.compare)
	return deliveries
}

// LongestIdle yields the pending entries in the order in which CLAIM takes them. The loop
// must not change the group.
func (g *Group) LongestIdle() iter.Seq[Pending] {
	return func(yield func(Pending) bool) {
		owned := g.byTime.all
		if !g.timed {
			owned = slices.Values(g.sortByTime())
		}
		for _, deliveries := range [...]iter.Seq[delivery]{g.released.all, owned} {
			for d := range deliveries {
				if !yield(*g.pending.at(g.seek(d.id))) {
					return
				}
			}
		}
	}
}

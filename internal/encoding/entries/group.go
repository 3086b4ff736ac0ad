package entries

import (
	"bytes"
	"iter"

	"github.com/rubricdb/rubric/sds"
	"github.com/rubricdb/rubric/zmalloc"
)

// A Group is a consumer group: it delivers each entry to only one of its consumers.
// A pointer to it is valid until it is destroyed.
type Group struct {
	named
	last      ID
	read      int64
	pending   index[Pending]
	consumers index[*Consumer]

	// The pending entries in order of delivery: see idle.go.
	released, byTime index[delivery]
	timed            bool   // byTime has been built
	turns            uint64 // numbers the deliveries
}

// A Consumer is a member of a group. A pointer to it is valid until it is deleted.
type Consumer struct {
	named
	seen, active int64
	owned        index[ID] // the IDs of its pending entries

}

type named struct{ name sds.SDS }

// Name lends the name.
func (n *named) Name() []byte { return n.name.Bytes() }

// findNamed returns the item with that name or nil, and where it is or belongs.
func findNamed[T interface{ Name() []byte }](x *index[T], name []byte) (found T, p place) {
	p = x.seek(func(item *T) bool { return bytes.Compare((*item).Name(), name) < 0 })
	if item := x.at(p); item != nil && bytes.Equal((*item).Name(), name) {
		found = *item
	}
	return found, p
}

// Group returns the group with that name, or nil. A nil stream has none.
func (s *Stream) Group(name []byte) *Group {
	if s == nil {
		return nil
	}
	g, _ := findNamed(&s.groups, name)
	return g
}

// Groups yields the groups in order of their names.
func (s *Stream) Groups() iter.Seq[*Group] { return s.groups.all }

// GroupCount returns the number of groups.
func (s *Stream) GroupCount() int { return s.groups.len }

// Last returns the ID of the last entry that was delivered to the group.
func (g *Group) Last() ID { return g.last }

// Read returns entries-read: how many entries were ever added up to Last, or Unknown.
func (g *Group) Read() int64 { return g.read }

// Consumer returns the consumer with that name, or nil.
func (g *Group) Consumer(name []byte) *Consumer {
	c, _ := findNamed(&g.consumers, name)
	return c
}

// Consumers yields the consumers in order of their names.
func (g *Group) Consumers() iter.Seq[*Consumer] { return g.consumers.all }

// ConsumerCount returns the number of consumers.
func (g *Group) ConsumerCount() int { return g.consumers.len }

// Seen returns when the consumer last tried to read or claim, in Unix milliseconds.
func (c *Consumer) Seen() int64 { return c.seen }

// Active returns when the consumer last got a pending entry, or NeverActive.
func (c *Consumer) Active() int64 { return c.active }

// NeverActive is the Active of a new consumer.
const NeverActive = -1

// SetActive sets a consumer's Active.
func (e Editor) SetActive(g *Group, c *Consumer, when int64) {
	e.image.changingConsumer(g, c)
	c.active = when
}

// CreateGroup returns a new group, or nil if the name is taken.
func (e Editor) CreateGroup(name []byte, last ID, read int64) *Group {
	g, p := findNamed(&e.groups, name)
	if g != nil {
		return nil
	}
	g = zmalloc.New[Group](e.heap)
	g.name, g.last, g.read = sds.New(e.heap, name), last, read
	e.image.addingGroup(g)
	e.groups.insert(e.heap, p, g)
	return g
}

// DestroyGroup removes a group with its consumers and pending entries.
func (e Editor) DestroyGroup(g *Group) {
	e.released -= g.released.len
	taken := e.image.removingGroup(g)
	_, p := findNamed(&e.groups, g.Name())
	e.groups.remove(e.heap, p)
	for more := !taken; more; {
		more = g.shed(e.heap)
	}
}

// shed frees a small part of a group. The last call frees the group itself, and returns false.
func (g *Group) shed(h *zmalloc.Heap) (more bool) {
	if g.pending.shed(h) || g.released.shed(h) || g.byTime.shed(h) {
		return true
	}
	if c := g.consumers.last(); c != nil {
		if !(*c).owned.shed(h) {
			(*c).free(h)
			g.consumers.removeLast(h)
		}
		return true
	}
	g.name.Free(h)
	zmalloc.Delete(h, g)
	return false
}

// Meet finds or creates the consumer with that name, and sets its Seen to now.
func (e Editor) Meet(g *Group, name []byte, now int64) (c *Consumer, created bool) {
	c, p := findNamed(&g.consumers, name)
	created = c == nil
	if created {
		c = zmalloc.New[Consumer](e.heap)
		c.name, c.active = sds.New(e.heap, name), NeverActive
		e.image.addingConsumer(g, c)
		g.consumers.insert(e.heap, p, c)
	}
	e.image.changingConsumer(g, c)
	c.seen = now
	return c, created
}

// DeleteConsumer removes a consumer. Its entries are no longer pending.
func (e Editor) DeleteConsumer(g *Group, c *Consumer) {
	for c.owned.len > 0 {
		e.Acknowledge(g, *c.owned.last())
	}
	taken := e.image.removingConsumer(g, c)
	_, p := findNamed(&g.consumers, c.Name())
	g.consumers.remove(e.heap, p)
	if !taken {
		c.free(e.heap)
	}
}

// free frees a consumer that owns no entry and is in no group.
func (c *Consumer) free(h *zmalloc.Heap) {
	c.name.Free(h)
	zmalloc.Delete(h, c)
}

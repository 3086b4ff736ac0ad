// Package interest records which clients are interested in which names. A name is a
// channel, a pattern, or a key that is watched or waited for.
//
// The book keeps each such relation twice: the server has a dict from a name to a
// list of clients (pubsub_channels, watched_keys), and each client has its own
// names. A Table is both halves, and one Link is a member of both:
//
//	               Topic "news"    Topic "sport"
//	                    |               |
//	client A ------->  Link  ------->  Link
//	                    |
//	client B ------->  Link
//
// Adding and removing a link take constant time. Topics and links are in zmalloc,
// so they count in used_memory. Each client's share is added to its Records, where
// maxmemory-clients sees it.
package interest

import (
	"encoding/binary"
	"iter"

	"github.com/rubricdb/rubric/internal/encoding/linkeddict"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/zmalloc"
)

// A Table is one relation between clients and names. It holds no memory in zmalloc
// once all clients are removed.
type Table struct {
	heap     *zmalloc.Heap
	topics   linkeddict.Dict[topic]
	lastID   uint64
	byClient map[*client.Client]*member

	// A link cannot point into the Go heap, so it names its client by an index here.
	members []*member
	vacant  []*member // those without a client, to be used again
}

// A Topic is a name that at least one client is interested in. Its Key is the name.
type Topic = linkeddict.Entry[topic]

type topic struct {
	first, last *Link
	clients     int
	id          [8]byte // the key of its links, which spares them a copy of the name
}

// A Link joins one client to one topic.
type Link = linkeddict.Entry[link]

type link struct {
	prev, next *Link // of the same topic
	topic      *Topic
	member     int32
	// Marked belongs to the user of the table. It is false at first.
	Marked bool
}

// A member is a client with its links.
type member struct {
	client *client.Client
	index  int32
	links  linkeddict.Dict[link]
}

// NewTable returns an empty table.
func NewTable(h *zmalloc.Heap) *Table {
	return &Table{heap: h, topics: linkeddict.New[topic](h), byClient: map[*client.Client]*member{}}
}

// TopicOf returns the topic of a link.
func TopicOf(l *Link) *Topic { return l.Value.topic }

// Len returns the number of topics.
func (t *Table) Len() int { return t.topics.Len() }

// Find returns the topic with that name, or nil.
func (t *Table) Find(name []byte) *Topic { return t.topics.Find(name) }

// Topics yields the topics, oldest first. The loop's body may remove the links of
// the topic that it is given, but no others.
func (t *Table) Topics() iter.Seq[*Topic] { return t.topics.All() }

// CountClients returns how many clients are interested in a name.
func (t *Table) CountClients(name []byte) int {
	if found := t.Find(name); found != nil {
		return found.Value.clients
	}
	return 0
}

// Clients yields the clients of a topic with their links, oldest first. A nil topic
// has none. The loop's body may remove the links of the client that it is given, but
// no others.
func (t *Table) Clients(of *Topic) iter.Seq2[*client.Client, *Link] {
	return func(yield func(*client.Client, *Link) bool) {
		if of == nil {
			return
		}
		for l := of.Value.first; l != nil; {
			next := l.Value.next
			if !yield(t.members[l.Value.member].client, l) {
				return
			}
			l = next
		}
	}
}

// CountLinks returns how many names a client is interested in.
func (t *Table) CountLinks(c *client.Client) int {
	if m := t.byClient[c]; m != nil {
		return m.links.Len()
	}
	return 0
}

// Links yields the links of a client, oldest first. The loop's body may remove the
// link that it is given, but no other.
func (t *Table) Links(c *client.Client) iter.Seq[*Link] {
	return func(yield func(*Link) bool) {
		if m := t.byClient[c]; m != nil {
			m.links.All()(yield)
		}
	}
}

// Link returns the link between a client and a name, or nil.
func (t *Table) Link(c *client.Client, name []byte) *Link {
	m, found := t.byClient[c], t.Find(name)
	if m == nil || found == nil {
		return nil
	}
	return m.links.Find(found.Value.id[:])
}

// Add links a client to a name, unless they are linked already.
func (t *Table) Add(c *client.Client, name []byte) (l *Link, added bool) {
	m, to := t.memberFor(c), t.topicFor(name)
	l = m.links.Find(to.Value.id[:])
	if l != nil {
		return l, false
	}
	l = m.links.Add(to.Value.id[:], nil)
	l.Value.topic, l.Value.member = to, m.index
	to.Value.join(to.Value.last, l)
	to.Value.join(l, nil)
	to.Value.clients++
	c.Records += m.links.SizeOf(l) + t.topics.SizeOf(to)
	return l, true
}

// Remove frees a link, and its topic if that has no other.
func (t *Table) Remove(l *Link) {
	m, from := t.members[l.Value.member], l.Value.topic
	m.client.Records -= m.links.SizeOf(l) + t.topics.SizeOf(from)
	from.Value.join(l.Value.prev, l.Value.next)
	from.Value.clients--
	if from.Value.clients == 0 {
		t.topics.Delete(from)
	}
	m.links.Delete(l)
	if m.links.Len() == 0 {
		delete(t.byClient, m.client)
		m.client = nil
		t.vacant = append(t.vacant, m)
	}
}

// RemoveClient removes all links of a client.
func (t *Table) RemoveClient(c *client.Client) {
	for l := range t.Links(c) {
		t.Remove(l)
	}
}

func (t *Table) topicFor(name []byte) *Topic {
	found := t.Find(name)
	if found == nil {
		found = t.topics.Add(name, nil)
		t.lastID++
		binary.LittleEndian.PutUint64(found.Value.id[:], t.lastID)
	}
	return found
}

func (t *Table) memberFor(c *client.Client) *member {
	m := t.byClient[c]
	if m != nil {
		return m
	}
	if last := len(t.vacant) - 1; last >= 0 {
		m, t.vacant = t.vacant[last], t.vacant[:last]
	} else {
		m = &member{index: int32(len(t.members)), links: linkeddict.New[link](t.heap)}
		t.members = append(t.members, m)
	}
	m.client, t.byClient[c] = c, m
	return m
}

// join makes next follow prev among the topic's links. Nil stands for an end.
func (t *topic) join(prev, next *Link) {
	if prev == nil {
		t.first = next
	} else {
		prev.Value.next = next
	}
	if next == nil {
		t.last = prev
	} else {
		next.Value.prev = prev
	}
}

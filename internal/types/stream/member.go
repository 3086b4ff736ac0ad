package stream

import (
	"strconv"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// A member is a consumer acting on its group during one command. Each change is
// propagated in a form that does not depend on the clock. For example, a delivery
// is propagated as an XCLAIM with the exact time and delivery count.
type member struct {
	c      *command.Call
	key    []byte
	stream entries.Editor
	group  *entries.Group
	name   []byte

	consumer *entries.Consumer // nil until appear is called
	unknown  bool              // the consumer is new, and no propagated command has named it yet
}

// appear notes that the consumer was seen, and creates it if it is new.
func (m *member) appear() {
	if m.consumer != nil {
		return
	}
	m.consumer, m.unknown = m.stream.Meet(m.group, m.name, m.c.DB.Now())
	if m.unknown {
		m.c.DB.BooksChanged(1, m.key, "xgroup-createconsumer")
	}
}

// appearAnyway is for a consumer that may have got nothing. Redis 7.0 does not notice it.
func (m *member) appearAnyway() {
	if m.c.Config().Dialect.StreamEmptyReadIsSeen {
		m.appear()
		m.propagateConsumer()
	}
}

// deliver is take for an entry that the consumer has not had before, or has claimed.
func (m *member) deliver(p entries.Pending) {
	m.take(p)
	m.stream.SetActive(m.group, m.consumer, m.c.DB.Now())
}

// take makes an entry pending for the consumer.
func (m *member) take(p entries.Pending) {
	m.appear()
	p.Owner, m.unknown = m.consumer, false
	m.stream.Assign(m.group, p)
	m.propagateClaim(p)
}

// drop removes a pending entry that is no longer in the stream. It is propagated
// as an XCLAIM, which has the same effect on such an entry. If there is no owner to
// name in an XCLAIM, it is propagated as an XACK.
func (m *member) drop(p entries.Pending) {
	if p.Released() {
		propagateAck(m.c, m.key, m.group, p.ID)
	} else {
		m.propagateClaim(p)
	}
	m.stream.Acknowledge(m.group, p.ID)
}

func propagateAck(c *command.Call, key []byte, g *entries.Group, id entries.ID) {
	var room idText
	c.PropagateAs("XACK", key, g.Name(), id.Append(room[:0]))
}

func (m *member) propagateClaim(p entries.Pending) {
	if !m.c.Propagating() {
		return
	}
	var room [4]idText
	m.c.PropagateAs("XCLAIM", m.key, m.group.Name(), p.Owner.Name(), []byte("0"), p.ID.Append(room[0][:0]),
		[]byte("TIME"), strconv.AppendInt(room[1][:0], p.Delivered, 10),
		[]byte("RETRYCOUNT"), strconv.AppendInt(room[2][:0], p.Deliveries, 10),
		[]byte("FORCE"), []byte("JUSTID"), []byte("LASTID"), m.group.Last().Append(room[3][:0]))
}

// propagateConsumer propagates the creation of a new consumer that has received no entry.
func (m *member) propagateConsumer() {
	if m.unknown {
		m.c.PropagateAs("XGROUP", []byte("CREATECONSUMER"), m.key, m.group.Name(), m.name)
	}
}

func (m *member) propagatePosition() {
	var room [2]idText
	m.c.PropagateAs("XGROUP", []byte("SETID"), m.key, m.group.Name(), m.group.Last().Append(room[0][:0]),
		[]byte("ENTRIESREAD"), strconv.AppendInt(room[1][:0], m.group.Read(), 10))
}

// replyNew claims the idle entries, and then delivers entries that the group has not read
// yet, up to count in all.
func (m *member) replyNew(q *request, idle []entries.Pending, count int) {
	r, now := m.c.Reply, m.c.DB.Now()
	length, n := r.Defer(), len(idle)
	for _, p := range idle {
		e, _ := m.stream.Get(p.ID)
		replyClaimedEntry(r, &e, now-p.Delivered, p.Deliveries)
		m.deliver(entries.Pending{ID: p.ID, Delivered: now, Deliveries: p.NextDelivery()})
	}
	from, more := m.group.Last().Next()
	for e := range m.stream.Range(from, entries.MaxID()) {
		if n == count || !more {
			break
		}
		if q.claims {
			replyClaimedEntry(r, &e, 0, 0)
		} else {
			replyEntry(r, &e)
		}
		m.stream.Advance(m.group, e.ID)
		if !q.noAck {
			m.deliver(entries.Pending{ID: e.ID, Delivered: now, Deliveries: 1})
		}
		n++
	}
	r.SetArray(length, n)
	m.propagateConsumer()
	if n > len(idle) && (q.noAck || m.c.Config().Dialect.StreamReadPropagatesPosition) {
		m.propagatePosition()
	}
}

// replyHistory delivers once more what is pending for the consumer after an ID.
func (m *member) replyHistory(after entries.ID, count int) {
	r := m.c.Reply
	length, n := r.Defer(), 0
	from, _ := after.Next()
	for p := range m.group.Pending(m.consumer, from) {
		if e, found := m.stream.Get(p.ID); found {
			replyEntry(r, &e)
			m.take(entries.Pending{ID: p.ID, Delivered: m.c.DB.Now(), Deliveries: p.NextDelivery()})
		} else {
			r.Array(2)
			replyID(r, p.ID)
			r.NullArray()
		}
		n++
		if n == count {
			break
		}
	}
	r.SetArray(length, n)
	m.propagateConsumer()
}

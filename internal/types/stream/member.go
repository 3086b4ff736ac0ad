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

// take makes an entry pending for the consumer.
func (m *member) take(p entries.Pending) {
	m.appear()
	p.Owner, m.unknown = m.consumer, false
	m.stream.Assign(m.group, p)
	m.propagateClaim(p)
}

// drop removes a pending entry that is no longer in the stream. It is propagated
// as an XCLAIM, which has the same effect on such an entry.
func (m *member) drop(p entries.Pending) {
	m.propagateClaim(p)
	m.stream.Acknowledge(m.group, p.ID)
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

// replyNew delivers entries that the group has not read yet.
func (m *member) replyNew(count int, noAck bool) {
	r := m.c.Reply
	length, n := r.Defer(), 0
	from, _ := m.group.Last().Next()
	for e := range m.stream.Range(from, entries.MaxID()) {
		replyEntry(r, &e)
		m.stream.Advance(m.group, e.ID)
		if !noAck {
			m.take(entries.Pending{ID: e.ID, Delivered: m.c.DB.Now(), Deliveries: 1})
		}
		n++
		if n == count {
			break
		}
	}
	r.SetArray(length, n)
	m.propagateConsumer()
	if noAck {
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
			m.take(entries.Pending{ID: p.ID, Delivered: m.c.DB.Now(), Deliveries: p.Deliveries + 1})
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

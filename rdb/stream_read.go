package rdb

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"sort"

	"github.com/rubricdb/rubric/internal/encoding/entries"
)

// A streamCursor is the Reader's place in a stream, and what it has to remember
// in order to check the rest.
type streamCursor struct {
	partOrder
	survey entries.Survey
	state  entries.State

	group, consumer, producer latestName
	pending                   []pendingID // of the group
	unowned                   int
}

type pendingID struct {
	entries.ID
	owned bool // or nacked
}

// A latestName is the last name read, or nil before the first. The next name must sort after it.
type latestName []byte

func (n *latestName) advance(name []byte) (ascends bool) {
	ascends = *n == nil || bytes.Compare(*n, name) < 0
	*n = append(slices.Grow((*n)[:0], 1), name...)
	return ascends
}

// Part returns the next part of the stream that Next last returned, or io.EOF
// after its PartEnd. What older versions lack is filled in. Its bytes are valid
// until the next call of Part or Next. Other errors are as for [Reader.Next].
func (r *Reader) Part() (Part, error) {
	s := &r.stream
	if err := r.status(); err != nil {
		return Part{}, err
	} else if !s.open {
		return Part{}, io.EOF
	}
	p := r.nextPart()
	for p.empty() && r.in.err == nil {
		p = r.nextPart()
	}
	return p, r.status()
}

// nextPart reads and checks a part. An optional one that the file lacks is empty.
func (r *Reader) nextPart() Part {
	in, s := &r.in, &r.stream
	p := emptyPart(s.next())
	if (p.Kind == PartGroup || p.Kind == PartIdempotency) && s.unowned > 0 {
		in.damaged("%d pending entries of a group have no consumer", s.unowned)
	}
	in.release()
	r.loadPart(&p)
	if in.err == nil {
		if err := s.check(&p); err != nil {
			in.fail(nil, err.Error())
		}
	}
	s.pass(&p)
	return p
}

func (r *Reader) loadPart(p *Part) {
	in := &r.in
	switch p.Kind {
	case PartBlock:
		master := in.loadString(&r.member, asName)
		if len(master) == rawIDSize {
			p.ID = rawID(master)
		} else {
			in.damaged("the ID of a block has %d bytes", len(master))
		}
		p.Bytes = in.loadString(&r.node, asData)
	case PartState:
		p.Entries, p.ID = in.loadLen(), in.loadID()
		// The first ID is taken from the blocks: for an empty stream, writers differ.
		p.First, p.Count = StreamID(r.stream.survey.First), int64(p.Entries)
		if r.items.layout >= countedStream {
			in.loadID()
			p.MaxDeleted, p.Count = in.loadID(), in.loadCount()
		}
		p.Len = in.loadLen()
	case PartIdempotency, PartProducer, PartProduced, PartEnd:
		if r.items.layout >= idempotentStream {
			r.loadIdempotencyPart(p)
		}
	default:
		r.loadGroupPart(p)
	}
}

func (r *Reader) loadGroupPart(p *Part) {
	in, form := &r.in, r.items.layout
	switch p.Kind {
	case PartGroup:
		p.Bytes, p.ID = in.keepString(&r.member, asName), in.loadID()
		if form >= countedStream {
			p.Count = max(int64(in.loadUint()), entries.Unknown)
		} else {
			p.Count = r.stream.state.AddedUpTo(entries.ID(p.ID))
		}
		p.Len = in.loadLen()
	case PartPending:
		p.ID, p.Time, p.Count = in.loadRawID(&r.member), int64(in.loadFixed(8)), int64(in.loadUint())
	case PartMembers:
		p.Len = in.loadLen()
	case PartConsumer:
		p.Bytes, p.Time = in.keepString(&r.member, asName), int64(in.loadFixed(8))
		p.Active = p.Time
		if form >= activeStream {
			p.Active = int64(in.loadFixed(8))
		}
		p.Len = in.loadLen()
	case PartNacks:
		if form >= nackingStream {
			p.Len = in.loadLen()
		}
	case PartOwned, PartNacked:
		p.ID = in.loadRawID(&r.member)
	}
}

func (r *Reader) loadIdempotencyPart(p *Part) {
	in := &r.in
	switch p.Kind {
	case PartIdempotency:
		p.Duration, p.MaxSize, p.Len = in.loadLen(), in.loadLen(), in.loadLen()
	case PartProducer:
		p.Bytes, p.Len = in.keepString(&r.member, asName), in.loadLen()
	case PartProduced:
		p.Bytes, p.ID = in.keepString(&r.member, asName), in.loadID()
	case PartEnd:
		p.Count, p.Duplicates = in.loadCount(), in.loadCount()
	}
}

func (in *input) loadCount() int64 { return int64(min(in.loadUint(), math.MaxInt64)) }

func (in *input) loadID() StreamID { return StreamID{in.loadUint(), in.loadUint()} }

func (in *input) loadRawID(room *[]byte) StreamID {
	b := in.loadText(rawIDSize, room)
	if b != nil {
		return rawID(b)
	}
	return StreamID{}
}

func (s *streamCursor) check(p *Part) error {
	switch id := entries.ID(p.ID); p.Kind {
	case PartBlock:
		return s.survey.Add(entries.Block{Master: id, Data: p.Bytes})
	case PartState:
		s.state = entries.State{
			Len: p.Entries, First: entries.ID(p.First), Last: id, MaxDeleted: entries.ID(p.MaxDeleted), Added: p.Count,
		}
		return s.survey.Check(s.state)
	case PartGroup:
		s.pending, s.consumer = s.pending[:0], nil
		if !s.group.advance(p.Bytes) {
			return fmt.Errorf("the group %.200q is repeated or out of order", p.Bytes)
		}
	case PartPending:
		if n := len(s.pending); n > 0 && !s.pending[n-1].Less(id) {
			return fmt.Errorf("the pending entry %v is repeated or out of order", id)
		}
		s.pending, s.unowned = append(s.pending, pendingID{ID: id}), s.unowned+1
	case PartConsumer:
		if !s.consumer.advance(p.Bytes) {
			return fmt.Errorf("the consumer %.200q is repeated or out of order", p.Bytes)
		}
	case PartOwned, PartNacked:
		return s.own(id)
	case PartIdempotency:
		if p.Duration < 1 || p.Duration > maxDuration || p.MaxSize < 1 || p.MaxSize > maxMaxSize {
			return fmt.Errorf("the limits for idempotent IDs, %d seconds and %d IDs, are out of range", p.Duration, p.MaxSize)
		}
	case PartProducer:
		if !s.producer.advance(p.Bytes) {
			return fmt.Errorf("the producer %.200q is repeated or out of order", p.Bytes)
		}
	}
	return nil
}

// own notes that a pending entry belongs to a consumer, or to the released entries.
func (s *streamCursor) own(id entries.ID) error {
	i := sort.Search(len(s.pending), func(i int) bool { return !s.pending[i].Less(id) })
	if i == len(s.pending) || s.pending[i] != (pendingID{ID: id}) {
		return fmt.Errorf("a consumer or the list of released entries has %v, which is not pending or is another's", id)
	}
	s.pending[i].owned, s.unowned = true, s.unowned-1
	return nil
}

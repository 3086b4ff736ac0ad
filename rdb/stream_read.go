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

	group, consumer latestName
	pending         []pendingID // of the group
	unowned         int
}

type pendingID struct {
	entries.ID
	owned bool
}

// A latestName is the one that the next has to be above, unless it is nil.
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
	p := Part{Kind: s.next()}
	if (p.Kind == PartGroup || p.Kind == PartEnd) && s.unowned > 0 {
		r.in.damaged("%d pending entries of a group have no consumer", s.unowned)
	}
	r.in.release()
	r.loadPart(&p)
	if r.in.err == nil {
		if err := s.check(&p); err != nil {
			r.in.fail(nil, err.Error())
		}
	}
	s.pass(&p)
	return p, r.status()
}

func (r *Reader) loadPart(p *Part) {
	in, form := &r.in, r.items.layout
	switch p.Kind {
	case PartBlock:
		if master := in.loadString(&r.member, asName); len(master) == rawIDSize {
			p.ID = rawID(master)
		} else {
			in.damaged("the ID of a block has %d bytes", len(master))
		}
		p.Bytes = in.loadString(&r.node, asData)
	case PartState:
		p.Entries, p.ID = in.loadLen(), in.loadID()
		// The first ID is taken from the blocks: for an empty stream, writers differ.
		p.First, p.Count = StreamID(r.stream.survey.First), int64(p.Entries)
		if form >= countedStream {
			in.loadID()
			p.MaxDeleted, p.Count = in.loadID(), int64(min(in.loadUint(), math.MaxInt64))
		}
		p.Len = in.loadLen()
	case PartGroup:
		p.Bytes, p.ID = in.keepString(&r.member, asName), in.loadID()
		if p.Count = r.stream.state.AddedUpTo(entries.ID(p.ID)); form >= countedStream {
			p.Count = max(int64(in.loadUint()), entries.Unknown)
		}
		p.Len = in.loadLen()
	case PartPending:
		p.ID, p.Time, p.Count = in.loadRawID(&r.member), int64(in.loadFixed(8)), int64(in.loadUint())
	case PartMembers:
		p.Len = in.loadLen()
	case PartConsumer:
		if p.Bytes, p.Time = in.keepString(&r.member, asName), int64(in.loadFixed(8)); form == activeStream {
			in.loadFixed(8) // when it last read with success, which 7.0 does not keep
		}
		p.Len = in.loadLen()
	case PartOwned:
		p.ID = in.loadRawID(&r.member)
	}
}

func (in *input) loadID() StreamID { return StreamID{in.loadUint(), in.loadUint()} }

func (in *input) loadRawID(room *[]byte) StreamID {
	if b := in.loadText(rawIDSize, room); b != nil {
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
		if s.pending, s.consumer = s.pending[:0], nil; !s.group.advance(p.Bytes) {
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
	case PartOwned:
		i := sort.Search(len(s.pending), func(i int) bool { return !s.pending[i].Less(id) })
		if i == len(s.pending) || s.pending[i] != (pendingID{ID: id}) {
			return fmt.Errorf("a consumer has %v, which is not pending or is another's", id)
		}
		s.pending[i].owned, s.unowned = true, s.unowned-1
	}
	return nil
}

package snapshot

import (
	"errors"
	"io"
	"iter"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/rdb"
)

// partsOf yields a stream as a file has it.
func partsOf(s *entries.Image) iter.Seq[rdb.Part] {
	return func(yield func(rdb.Part) bool) {
		for b := range s.Blocks() {
			if !yield(rdb.Part{Kind: rdb.PartBlock, ID: rdb.StreamID(b.Master), Bytes: b.Data}) {
				return
			}
		}
		state := s.State()
		if !yield(rdb.Part{
			Kind: rdb.PartState, Len: s.GroupCount(), ID: rdb.StreamID(state.Last), Count: state.Added,
			Entries: state.Len, First: rdb.StreamID(state.First), MaxDeleted: rdb.StreamID(state.MaxDeleted),
		}) {
			return
		}
		for g := range s.Groups() {
			if !yieldGroup(g, yield) || !yieldConsumers(g, yield) {
				return
			}
		}
		yield(rdb.Part{Kind: rdb.PartEnd})
	}
}

func yieldGroup(g *entries.GroupImage, yield func(rdb.Part) bool) bool {
	if !yield(rdb.Part{Kind: rdb.PartGroup, Len: g.PendingCount(), Bytes: g.Name(), ID: rdb.StreamID(g.Last()), Count: g.Read()}) {
		return false
	}
	for p := range g.Pending() {
		if !yield(rdb.Part{Kind: rdb.PartPending, ID: rdb.StreamID(p.ID), Time: p.Delivered, Count: p.Deliveries}) {
			return false
		}
	}
	return yield(rdb.Part{Kind: rdb.PartMembers, Len: g.ConsumerCount()})
}

func yieldConsumers(g *entries.GroupImage, yield func(rdb.Part) bool) bool {
	for c := range g.Consumers() {
		if !yield(rdb.Part{Kind: rdb.PartConsumer, Len: c.PendingCount(), Bytes: c.Name(), Time: c.Seen()}) {
			return false
		}
		for id := range c.Owned() {
			if !yield(rdb.Part{Kind: rdb.PartOwned, ID: rdb.StreamID(id)}) {
				return false
			}
		}
	}
	return true
}

func (v Values) readStream(r *rdb.Reader, name []byte, expireAt int64) (*object.Object, error) {
	store := v.Keys.Store()
	o := store.NewStream(name, expireAt)
	b := streamBuilder{Editor: store.EditStream(o)}
	for {
		p, err := r.Part()
		switch {
		case err == nil && p.Kind == rdb.PartNacks:
			err = unsupported(rdb.Nacks)
		case err == nil && p.Kind == rdb.PartIdempotency:
			err = unsupported(rdb.Idempotency)
		}
		if errors.Is(err, io.EOF) {
			return o, nil
		} else if err != nil {
			store.Free(o)
			return nil, err
		}
		b.add(&p)
	}
}

// A streamBuilder takes parts that an rdb.Reader has checked.
type streamBuilder struct {
	entries.Editor
	group    *entries.Group
	consumer *entries.Consumer
}

func (b *streamBuilder) add(p *rdb.Part) {
	switch id := entries.ID(p.ID); p.Kind {
	case rdb.PartBlock:
		b.AddBlock(entries.Block{Master: id, Data: p.Bytes})
	case rdb.PartState:
		b.SetLast(id, entries.ID(p.MaxDeleted), p.Count)
	case rdb.PartGroup:
		b.group = b.CreateGroup(p.Bytes, id, p.Count)
	case rdb.PartPending:
		b.Assign(b.group, entries.Pending{ID: id, Delivered: p.Time, Deliveries: p.Count})
	case rdb.PartConsumer:
		b.consumer, _ = b.Meet(b.group, p.Bytes, p.Time)
	case rdb.PartOwned:
		pending, _ := b.group.FindPending(id)
		pending.Owner = b.consumer
		b.Assign(b.group, pending)
	}
}

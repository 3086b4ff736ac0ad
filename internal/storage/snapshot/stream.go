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
			if !yieldGroup(g, yield) || !yieldConsumers(g, yield) || !yieldReleased(g, yield) {
				return
			}
		}
		idempotency := s.Idempotency()
		if !idempotency.InUse() || yieldProducers(s, yield) {
			yield(rdb.Part{Kind: rdb.PartEnd, Count: idempotency.Added, Duplicates: idempotency.Duplicates})
		}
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
		if !yield(rdb.Part{Kind: rdb.PartConsumer, Len: c.PendingCount(), Bytes: c.Name(), Time: c.Seen(), Active: c.Active()}) {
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

func yieldReleased(g *entries.GroupImage, yield func(rdb.Part) bool) bool {
	if g.ReleasedCount() > 0 && !yield(rdb.Part{Kind: rdb.PartNacks, Len: g.ReleasedCount()}) {
		return false
	}
	for id := range g.Released() {
		if !yield(rdb.Part{Kind: rdb.PartNacked, ID: rdb.StreamID(id)}) {
			return false
		}
	}
	return true
}

func yieldProducers(s *entries.Image, yield func(rdb.Part) bool) bool {
	all := s.Idempotency()
	if !yield(rdb.Part{Kind: rdb.PartIdempotency, Len: all.Producers, Duration: int(all.Duration), MaxSize: int(all.MaxSize)}) {
		return false
	}
	for p := range s.Producers() {
		if !yield(rdb.Part{Kind: rdb.PartProducer, Len: p.Count, Bytes: p.Name}) {
			return false
		}
		for r := range p.Records() {
			if !yield(rdb.Part{Kind: rdb.PartProduced, Bytes: r.Name(), ID: rdb.StreamID(r.Entry())}) {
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
	if rdb.Idempotency.MissingFrom(r.Version()) != 0 { // the file has no place for a window
		b.SetWindow(v.Keys.NewStreamWindow())
	}
	for {
		p, err := r.Part()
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
	producer []byte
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
		b.SetActive(b.group, b.consumer, p.Active)
	case rdb.PartOwned:
		b.Adopt(b.group, b.consumer, id)
	case rdb.PartNacked:
		pending, _ := b.group.FindPending(id)
		b.Release(b.group, id, pending.Deliveries)
	case rdb.PartIdempotency:
		b.SetWindow(entries.Window{Duration: int32(p.Duration), MaxSize: int32(p.MaxSize)})
	case rdb.PartProducer:
		b.producer = append(b.producer[:0], p.Bytes...)
	case rdb.PartProduced:
		b.Remember(b.producer, p.Bytes, id)
	case rdb.PartEnd:
		b.SetRecordCounts(p.Count, p.Duplicates)
	}
}

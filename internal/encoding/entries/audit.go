package entries

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/rubricdb/rubric/internal/encoding/listpack"
)

// A Survey checks a stream's blocks one by one, and then its State. It assumes
// nothing about the bytes, so it also validates the blocks of a file.
type Survey struct {
	Len        int
	First, Top ID

	blocks int
	master ID // of the latest block
}

// Add checks the next block.
func (s *Survey) Add(b Block) error {
	if err := listpack.Validate(b.Data); err != nil {
		return err
	}
	if !wellFormed(b.Data) {
		return errors.New("a block of a stream is malformed")
	}
	ordered := s.blocks == 0 || s.master.Less(b.Master) && s.Top.Less(b.Master)
	for e := range b.All() {
		ordered = ordered && s.Top.Less(e.ID) && !e.ID.Less(b.Master)
		s.Len++
		if s.Len == 1 {
			s.First = e.ID
		}
		s.Top = e.ID
	}
	s.blocks, s.master = s.blocks+1, b.Master
	if !ordered {
		return errors.New("the entries of a stream are out of order")
	}
	return nil
}

// Check compares a State with the blocks.
func (s *Survey) Check(state State) error {
	switch {
	case state.Len != s.Len || state.Added < int64(s.Len):
		return fmt.Errorf("a stream counts %d entries of %d ever added, but has %d", state.Len, state.Added, s.Len)
	case state.Last.Less(s.Top) || state.First != s.First:
		return fmt.Errorf("a stream claims the IDs %v to %v, but has %v to %v", state.First, state.Last, s.First, s.Top)
	}
	return nil
}

// A parser steps through a valid listpack. After a failure, each integer reads as 0.
type parser struct {
	data   []byte
	at     int
	failed bool
}

func (p *parser) expect(holds bool) { p.failed = p.failed || !holds }

func (p *parser) more() bool { return !p.failed && p.at < listpack.End(p.data) }

func (p *parser) int() int64 {
	var v listpack.Value
	p.expect(p.more())
	if !p.failed {
		v, p.at = listpack.Get(p.data, p.at)
	}
	p.expect(v.IsInt())
	return v.Int
}

// fields reads the number of an entry's fields.
func (p *parser) fields() int64 {
	n := p.int()
	p.expect(n > 0 && n < int64(len(p.data)))
	return n
}

func (p *parser) skip(n int64) {
	for ; n > 0 && p.more(); n-- {
		p.at = listpack.Skip(p.data, p.at, 1)
	}
	p.expect(n == 0)
}

// wellFormed reports whether a valid listpack has the elements of a block.
func wellFormed(data []byte) bool {
	p := parser{data: data, at: listpack.First}
	live, deleted, shared := p.int(), p.int(), p.fields()
	p.skip(shared)
	p.expect(p.int() == 0 && p.more())
	for p.more() {
		flags := data[p.at] // which must be a small integer, to be changed in place
		p.expect(flags <= flagDeleted|flagSameFields)
		for range entryHead {
			p.int()
		}
		length := entryHead + shared
		if flags&flagSameFields != 0 {
			p.skip(shared)
		} else {
			strings := 2 * p.fields()
			p.skip(strings)
			length = entryHead + 1 + strings
		}
		p.expect(p.int() == length)
		if flags&flagDeleted != 0 {
			deleted--
		} else {
			live--
		}
	}
	return !p.failed && live == 0 && deleted == 0
}

// Audit checks the invariants of the stream and its groups.
func (s *Stream) Audit() error {
	var survey Survey
	err := errors.Join(s.blocks.audit(func(a, b node) bool { return a.master.Less(b.master) }), s.groups.audit(byName))
	for b := range s.Blocks() {
		err = errors.Join(err, survey.Add(b))
	}
	released := 0
	for g := range s.groups.all {
		err = errors.Join(err, g.audit(), g.auditDeliveries())
		released += g.released.len
	}
	if released != s.released {
		err = errors.Join(err, fmt.Errorf("a stream counts %d released entries, and its groups %d", s.released, released))
	}
	if s.producers != nil {
		err = errors.Join(err, s.producers.audit(s.window))
	}
	return errors.Join(err, survey.Check(s.state))
}

func byName[T interface{ Name() []byte }](a, b T) bool { return bytes.Compare(a.Name(), b.Name()) < 0 }

func (g *Group) audit() error {
	err := errors.Join(g.pending.audit(func(a, b Pending) bool { return a.ID.Less(b.ID) }), g.consumers.audit(byName))
	owned := 0
	for c := range g.consumers.all {
		err, owned = errors.Join(err, c.owned.audit(ID.Less)), owned+c.owned.len
		for id := range c.owned.all {
			if p, _ := g.FindPending(id); p.Owner != c {
				return fmt.Errorf("consumer %q has %v, which its group does not know", c.Name(), id)
			}
		}
	}
	if owned+g.released.len != g.pending.len {
		return fmt.Errorf("group %q has %d pending entries, but %d owned and %d released", g.Name(), g.pending.len, owned, g.released.len)
	}
	return err
}

func (g *Group) auditDeliveries() error {
	if g.timed && g.released.len+g.byTime.len != g.pending.len {
		return fmt.Errorf("group %q has pending entries that are not in the order of delivery", g.Name())
	}
	for _, x := range [...]*index[delivery]{&g.released, &g.byTime} {
		for d := range x.all {
			if p, found := g.FindPending(d.id); !found || p.delivery() != d || p.Released() != (x == &g.released) {
				return fmt.Errorf("group %q has a wrong delivery of %v", g.Name(), d.id)
			}
		}
	}
	return errors.Join(g.released.audit(delivery.sortsBefore), g.byTime.audit(delivery.sortsBefore))
}

func (ps *producers) audit(w Window) error {
	err, records := errors.Join(ps.byName.audit(byName), ps.byAge.audit((*Record).isOlder)), 0
	for p := range ps.byName.all {
		err = errors.Join(err, p.byIID.audit(byName), p.byArrival.audit((*Record).sortsBefore))
		count := p.byArrival.len
		if count == 0 || count > int(w.MaxSize) || count != p.byIID.len {
			return fmt.Errorf("producer %q has %d records and %d idempotent IDs", p.Name(), count, p.byIID.len)
		}
		for r := range p.byArrival.all {
			found, _ := findNamed(&p.byIID, r.Name())
			if aged := ps.byAge.at(ps.seekAge(r)); found != r || r.producer != p || aged == nil || *aged != r {
				return fmt.Errorf("the record %q of producer %q is missing from an index", r.Name(), p.Name())
			}
		}
		records += count
	}
	if records != ps.byAge.len {
		return fmt.Errorf("a stream has %d records, and its producers %d", ps.byAge.len, records)
	}
	return err
}

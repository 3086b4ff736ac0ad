package object

import (
	"github.com/rubricdb/rubric/internal/base/probe"
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/skiplist"
)

// viewSamples is how many items the size that INSPECT gives may rest on.
const viewSamples = 1000

// View is INSPECT KEY, less what only the database knows. It changes nothing.
func (s *Store) View(o *Object, page view.Page) *view.Key {
	v := &view.Key{
		Key: view.Item(o.Key()), Type: o.Type().String(), Encoding: o.Encoding().String(), Length: o.Len(),
		Bytes: s.MemoryUsage(o, viewSamples), Block: s.BlockSize(o), LRU: int(o.LRU()),
	}
	if o.Type() == TypeString {
		value := s.StringView(o).Bytes()
		v.Length, v.Value = len(value), new(view.Buffer(value, len(value)))
	}
	o.value().view(s, v, page)
	return v
}

// PeekRank returns the rank of a member in a skiplist, or -1. It changes nothing.
func (o *Object) PeekRank(member []byte) int {
	z := skiplistZSet{o}
	if e := z.dict().Peek(member); e != nil {
		return z.zsl().Rank(skiplist.NodeOf(e))
	}
	return -1
}

// ViewSearch returns the way to a rank in a skiplist, or nil if there is none.
func (o *Object) ViewSearch(rank int) *view.Search { return view.SearchOf(skiplistZSet{o}.zsl(), rank) }

// Converted tells a trace that a value had another encoding until now.
func (s *Store) Converted(o *Object, from Encoding) {
	if p := s.Heap.Probe; p != nil {
		p(probe.Event{Kind: probe.Convert, Key: o.Key(), From: int(from), To: int(o.Encoding())})
	}
}

package object

import (
	"github.com/rubricdb/rubric/dict"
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
	switch o.Encoding() {
	case EncodingRaw:
		v.SDS = new(view.SDSOf(s.Heap, *o.raw()))
	case EncodingZiplist:
		v.Ziplist = view.ZiplistOf(o.Packed(), page)
	case EncodingIntset:
		v.Intset = view.IntsetOf(o.Packed(), page)
	case EncodingLinkedlist:
		v.List = view.ListOf(s.Heap, o.linkedlist(), page)
	case EncodingHashtable:
		v.Dict = view.DictOf(o.hashtable(), page, o.viewEntry)
	case EncodingSkiplist:
		v.Skiplist = view.SkiplistOf(o.zset().zsl, page)
		v.Dict = view.DictOf(o.zset().dict, page, o.viewEntry)
	case EncodingStream:
		v.Stream, v.Estimated = view.StreamOf(o.Stream(), page), o.Stream().BlockCount() > viewSamples+1
		return v
	}
	v.Estimated = o.Len() > viewSamples && (v.List != nil || v.Dict != nil)
	return v
}

func (o *Object) viewEntry(e *dict.Entry) view.Entry {
	entry := view.Entry{Key: view.Item(e.Key())}
	switch o.Type() {
	case TypeHash:
		entry.Value = new(view.Item(e.Tail(int(e.Tag))))
	case TypeZSet:
		entry.Value = new(view.Item([]byte(view.Score(skiplist.NodeOf(e)))))
	}
	return entry
}

// PeekRank returns the rank of a member in a skiplist, or -1. It changes nothing.
func (o *Object) PeekRank(member []byte) int {
	if e := o.zset().dict.Peek(member); e != nil {
		return o.zset().zsl.Rank(skiplist.NodeOf(e))
	}
	return -1
}

// ViewSearch returns the way to a rank in a skiplist, or nil if there is none.
func (o *Object) ViewSearch(rank int) *view.Search { return view.SearchOf(o.zset().zsl, rank) }

// Converted tells a trace that a value had another encoding until now.
func (s *Store) Converted(o *Object, from Encoding) {
	if p := s.Heap.Probe; p != nil {
		p(probe.Event{Kind: probe.Convert, Key: o.Key(), From: int(from), To: int(o.Encoding())})
	}
}

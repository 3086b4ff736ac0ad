package object

import "github.com/rubricdb/rubric/internal/encoding/entries"

// A stream came after the book, and has one encoding. Package entries has the
// pair that the other types have here: a Stream to read, and its Editor.

// NewStream returns an empty stream, which unlike other empty values may be put
// in a database.
func (s *Store) NewStream(key []byte, expireAt int64) *Object {
	o := s.allocSlot(key, expireAt, TypeStream, EncodingStream)
	*slot[*entries.Stream](o) = entries.New(s.Heap)
	return o
}

// Stream returns the value of a stream object, or nil for nil.
func (o *Object) Stream() *entries.Stream {
	if o == nil {
		return nil
	}
	return *slot[*entries.Stream](o)
}

// EditStream returns the editor of a stream object. For nil, its Stream is nil.
func (s *Store) EditStream(o *Object) entries.Editor { return entries.Edit(s.Heap, o.Stream()) }

// streamIsLarge lets the first block stand in for a typical one.
func (o *Object) streamIsLarge() bool {
	s, size := o.Stream(), 0
	for first := range s.Blocks() {
		size = len(first.Data) * s.BlockCount()
		break
	}
	return size > largeBytes || s.Parts() > largeItems
}

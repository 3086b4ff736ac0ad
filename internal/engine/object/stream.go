package object

import (
	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/zmalloc"
)

// A stream came after the book, and has one encoding. Package entries has the view
// and the handle that the other types have here: a Stream to read, and its Editor.

// NewStream returns an empty stream, which unlike other empty values may be put
// in a database.
func (s *Store) NewStream(key []byte, expireAt int64) *Object {
	return newObject(s, key, expireAt, kindStream, entries.New(s.Heap))
}

// Stream returns the value of a stream object, or nil for nil.
func (o *Object) Stream() *entries.Stream {
	if o == nil {
		return nil
	}
	return *slot[*entries.Stream](o)
}

// EditStream returns the editor of a stream object. For nil, its Stream is nil.
func (s *Store) EditStream(o *Object) entries.Editor {
	if im := imageOf[*streamImage](s, o); im != nil {
		return im.Editor()
	}
	return entries.Edit(s.Heap, o.Stream())
}

// A streamValue is a stream. The slot points to it.
type streamValue struct{ o *Object }

func (streamValue) traits() traits {
	return traits{typ: TypeStream, encoding: EncodingStream, pointer: true}
}

func (v streamValue) len() int            { return v.o.Stream().Len() }
func (v streamValue) blocks() int         { return v.o.Stream().Parts() }
func (streamValue) compact(*zmalloc.Heap) {}
func (v streamValue) audit() error        { return v.o.Stream().Audit() }

func (v streamValue) clone(s *Store, key []byte, expireAt int64) *Object {
	return newObject(s, key, expireAt, kindStream, v.o.Stream().Clone(s.Heap))
}

func (v streamValue) dispose(h *zmalloc.Heap, _, n int) (next int, done bool) {
	return 0, entries.Edit(h, v.o.Stream()).Free(n)
}

func (v streamValue) memoryUsage(h *zmalloc.Heap, samples int) int {
	return v.o.Stream().MemoryUsage(h, samples)
}

func (v streamValue) view(_ *Store, key *view.Key, page view.Page) {
	key.Stream, key.Estimated = view.StreamOf(v.o.Stream(), page), v.o.Stream().BlockCount() > viewSamples+1
}

func (v streamValue) freeze(im *Image) imageReader {
	return &streamImage{entries.Freeze(im.store.Heap, v.o.Stream(), &im.store.kept)}
}

// A streamImage has no items. It is read through Image.Stream.
type streamImage struct{ *entries.Image }

func (*streamImage) next(func(Item)) (more bool)  { return false }
func (im *streamImage) release(n int) (done bool) { return im.Release(n) }

// Stream returns the image of a stream, or nil for any other type.
func (im *Image) Stream() *entries.Image {
	if stream, ok := im.reader.(*streamImage); ok {
		return stream.Image
	}
	return nil
}

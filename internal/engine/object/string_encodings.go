package object

import (
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/zmalloc"
)

// The three encodings of a string (section 8.2). Reading and writing them is in
// string.go, where GET and SET reach them without an interface.

// An intString is a string that spells a 64-bit integer. The slot holds the integer.
type intString struct{ o *Object }

func (intString) traits() traits { return traits{typ: TypeString, encoding: EncodingInt} }

func (v intString) clone(s *Store, key []byte, expireAt int64) *Object {
	return s.NewInt(key, *slot[int64](v.o), expireAt)
}

func (intString) len() int                                    { return 1 }
func (intString) blocks() int                                 { return 1 }
func (intString) dispose(*zmalloc.Heap, int, int) (int, bool) { return 0, true }
func (intString) memoryUsage(*zmalloc.Heap, int) int          { return 0 }
func (intString) compact(*zmalloc.Heap)                       {}
func (intString) freeze(*Image) imageReader                   { return nil }
func (intString) view(*Store, *view.Key, view.Page)           {}
func (intString) audit() error                                { return nil }

// An embstrString is a short string in the object's own block. Like an integer, it
// has no structure to free, measure or check.
type embstrString struct{ intString }

func (embstrString) traits() traits {
	return traits{typ: TypeString, encoding: EncodingEmbstr, embedded: true}
}

func (v embstrString) clone(s *Store, key []byte, expireAt int64) *Object {
	return s.newEmbstr(key, v.o.embstr(), expireAt)
}

// A rawString is any other string. The slot holds an sds.
type rawString struct{ o *Object }

func (rawString) traits() traits {
	return traits{typ: TypeString, encoding: EncodingRaw, pointer: true}
}

func (v rawString) clone(s *Store, key []byte, expireAt int64) *Object {
	return s.NewRawString(key, v.o.raw().Bytes(), expireAt)
}

func (v rawString) dispose(h *zmalloc.Heap, _, _ int) (next int, done bool) {
	v.o.raw().Free(h)
	return 0, true
}

func (v rawString) view(s *Store, key *view.Key, _ view.Page) {
	key.SDS = new(view.SDSOf(s.Heap, *v.o.raw()))
}

func (rawString) len() int                                 { return 1 }
func (rawString) blocks() int                              { return 1 }
func (v rawString) memoryUsage(h *zmalloc.Heap, _ int) int { return v.o.raw().MemoryUsage(h) }
func (v rawString) compact(h *zmalloc.Heap)                { compactSlot(h, v.o) }
func (v rawString) freeze(im *Image) imageReader {
	return &stringImage{Image: im, end: v.o.raw().Len()}
}
func (v rawString) audit() error { return v.o.raw().Audit() }

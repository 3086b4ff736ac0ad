package object

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/sds"
	"github.com/rubricdb/rubric/zmalloc"
)

const (
	scratchSize  = 64 << 10
	maxIntDigits = 20
)

// A Store makes and frees the objects of one server, and holds what they share
// but cannot point to.
type Store struct {
	dict.Env
	Limits *Limits
	Rand   *rand.Rand

	scratch []byte
	prefix  int      // the bytes before each object's head: see chain.go
	offered *sds.SDS // see Offer

	images map[*Object]*Image // of the values that are frozen
	kept   int                // the bytes that all images keep
}

// NewStore returns a store that keeps its objects in h.
func NewStore(h *zmalloc.Heap, limits *Limits) *Store {
	return &Store{
		Env:    dict.Env{Heap: h},
		Limits: limits,
		Rand:   rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())),
	}
}

// borrow returns an empty slice with room for n bytes, which is valid until EndCommand.
func (s *Store) borrow(n int) []byte {
	if n > scratchSize {
		return make([]byte, 0, n)
	}
	if cap(s.scratch)-len(s.scratch) < n {
		s.scratch = make([]byte, 0, scratchSize) // the old one lives on while it is lent
	}
	start := len(s.scratch)
	s.scratch = s.scratch[:start+n]
	return s.scratch[start : start : start+n]
}

// itoa spells out an integer that an encoding keeps in binary, in borrowed bytes.
func (s *Store) itoa(n int64) []byte {
	return slices.Clip(strconv.AppendInt(s.borrow(maxIntDigits), n, 10))
}

// dtoa is itoa for a score.
func (s *Store) dtoa(score float64) []byte {
	return slices.Clip(number.AppendFloat(s.borrow(maxScoreText), score))
}

// EndCommand takes back the bytes that were borrowed.
func (s *Store) EndCommand() { s.scratch = s.scratch[:0] }

// alloc returns an object whose tail is undefined. It is the book's createObject.
func (s *Store) alloc(key []byte, expireAt int64, k kind, tail int) *Object {
	tag, head := uint32(k)<<kindShift, 0
	if expireAt != Never {
		tag, head = tag|volatileBit, volatileHead
	}
	o := FromEntry(dict.NewEntry(s.Heap, s.prefix+head, key, tail))
	o.entry.Tag = tag
	if expireAt != Never {
		*o.expiry() = expireAt
	}
	return o
}

// newObject returns an object whose slot holds v.
func newObject[T any](s *Store, key []byte, expireAt int64, k kind, v T) *Object {
	o := s.alloc(key, expireAt, k, slotSize(len(key)))
	*slot[uint64](o) = 0 // Go's write barrier reads the old value of a pointer
	*slot[T](o) = v
	return o
}

// become ends a conversion: it frees the old structure and puts v in the slot.
func become[T any](s *Store, o *Object, k kind, v T) {
	from := o.Encoding()
	o.value().dispose(s.Heap, 0, math.MaxInt)
	o.setKind(k)
	*slot[T](o) = v
	s.Converted(o, from)
}

// Move returns a new object with that key and expiry time, which takes over the
// value and the lru field of o. What is left of o is to be freed with Free.
func (s *Store) Move(o *Object, key []byte, expireAt int64) *Object {
	var moved *Object
	if o.Embedded() {
		moved = s.Clone(o, key, expireAt)
	} else {
		moved = newObject(s, key, expireAt, o.kind(), *slot[uint64](o))
		s.moveImage(o, moved)
		o.setKind(kindInt) // which owns nothing
	}
	moved.SetLRU(o.LRU())
	return moved
}

// A handle is an object and its store: what every view is made of. With a nil
// object it stands for a missing key.
type handle struct {
	store *Store
	obj   *Object
}

// Exists reports whether there is a value, as opposed to a missing key.
func (h handle) Exists() bool { return h.obj != nil }

// Object returns the object, or nil for a missing key.
func (h handle) Object() *Object { return h.obj }

// RandomWalks reports whether each call of a view's Random has to walk the value,
// so that several elements are better picked in one pass over All.
func (h handle) RandomWalks() bool { return h.obj != nil && h.obj.Encoding() == EncodingZiplist }

// len is the Len of a collection's view.
func (h handle) len() int {
	if h.obj == nil {
		return 0
	}
	return h.obj.Len()
}

package object

import (
	"math/rand/v2"
	"strconv"
	"unsafe"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/cpu"
	"github.com/rubricdb/rubric/zmalloc"
)

const (
	scratchSize  = 16 << 10
	maxIntDigits = 20
)

// A Store makes and frees the objects of one server, and holds what they share
// but cannot point to.
type Store struct {
	dict.Env
	Limits *Limits
	Rand   *rand.Rand

	scratch []byte
	prefix  int // the bytes before each object's head: see chain.go
}

// NewStore returns a store that keeps its objects in h.
func NewStore(h *zmalloc.Heap, limits *Limits) *Store {
	return &Store{
		Env:    dict.Env{Heap: h},
		Limits: limits,
		Rand:   rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())),
	}
}

// itoa spells out an integer that an encoding keeps in binary. The digits are
// valid until EndCommand.
func (s *Store) itoa(n int64) []byte {
	if cap(s.scratch)-len(s.scratch) < maxIntDigits {
		s.scratch = make([]byte, 0, scratchSize) // the old one lives on while it is lent
	}
	start := len(s.scratch)
	s.scratch = strconv.AppendInt(s.scratch, n, 10)
	return s.scratch[start:len(s.scratch):len(s.scratch)]
}

// EndCommand takes back the digits that were lent out.
func (s *Store) EndCommand() { s.scratch = s.scratch[:0] }

// alloc returns an object whose tail is undefined.
func (s *Store) alloc(key []byte, expireAt int64, t Type, e Encoding, tail int) *Object {
	tag, head := uint32(t)<<typeShift|uint32(e&fieldMask)<<encodingShift, 0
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

// allocSlot returns an object whose slot is zero.
func (s *Store) allocSlot(key []byte, expireAt int64, t Type, e Encoding) *Object {
	o := s.alloc(key, expireAt, t, e, slotSize(len(key)))
	*slot[uint64](o) = 0
	return o
}

// Move returns a new object with that key and expiry time, which takes over the
// value and the LRU field of o. What is left of o is to be freed with Free.
func (s *Store) Move(o *Object, key []byte, expireAt int64) *Object {
	var moved *Object
	if !o.hasSlot() {
		moved = s.Clone(o, key, expireAt)
	} else {
		moved = s.allocSlot(key, expireAt, o.Type(), o.Encoding())
		*slot[uint64](moved) = *slot[uint64](o)
		o.entry.Tag &^= fieldMask<<typeShift | fieldMask<<encodingShift // now an int, which owns nothing
	}
	moved.SetLRU(o.LRU())
	return moved
}

// PrefetchValue starts loading the structure that the object points to.
func (o *Object) PrefetchValue() {
	if o.Encoding() > EncodingEmbstr && o.hasSlot() {
		cpu.PrefetchSpan(*slot[unsafe.Pointer](o), 64)
	}
}

// PrefetchMembers loads the entries of these members, if the value has a large dict.
func (o *Object) PrefetchMembers(members [][]byte) {
	if d := o.dict(); d != nil && d.WorthPrefetching() {
		var found [dict.PrefetchBatch]*dict.Entry
		d.Prefetch(members, &found)
	}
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

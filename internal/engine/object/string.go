package object

import (
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/sds"
)

// embstrLimit is the longest string that is kept inside its object. An embstr
// is a byte for its length, then the bytes.
const embstrLimit = 39

// NewString returns a string in the smallest encoding that holds it, as the book's
// createStringObject and tryObjectEncoding do. It is in no database: the caller puts
// it in one, or frees it.
func (s *Store) NewString(key, value []byte, expireAt int64) *Object {
	if len(value) > embstrLimit {
		return s.NewRawString(key, value, expireAt)
	}
	if n, ok := number.ParseInt(value); ok {
		return s.NewInt(key, n, expireAt)
	}
	return s.newEmbstr(key, value, expireAt)
}

// NewInt is NewString for a value that is known to be an integer.
func (s *Store) NewInt(key []byte, n, expireAt int64) *Object {
	return newObject(s, key, expireAt, kindInt, n)
}

// NewRawString is NewString for a value that is going to be changed in place.
func (s *Store) NewRawString(key, value []byte, expireAt int64) *Object {
	return newObject(s, key, expireAt, kindRaw, s.newSDS(value))
}

// Offer spares a long string from a file a second copy. If a new string is given exactly
// the bytes of *value, it takes over that SDS and leaves *value empty. Offer(nil) ends the offer.
func (s *Store) Offer(value *sds.SDS) { s.offered = value }

func (s *Store) newSDS(value []byte) sds.SDS {
	if s.offered == nil || len(value) == 0 || len(value) != s.offered.Len() || &value[0] != &s.offered.Bytes()[0] {
		return sds.New(s.Heap, value)
	}
	taken := *s.offered
	*s.offered = sds.SDS{}
	return taken
}

func (s *Store) newEmbstr(key, value []byte, expireAt int64) *Object {
	o := s.alloc(key, expireAt, kindEmbstr, 1+len(value))
	o.entry.Tail(1)[0] = byte(len(value))
	copy(o.embstr(), value)
	return o
}

func (o *Object) raw() *sds.SDS { return slot[sds.SDS](o) }

func (o *Object) embstr() []byte { return o.entry.Tail(1 + int(o.entry.Tail(1)[0]))[1:] }

// Overwrite makes o what NewString would make of value, if that takes no new
// block, and reports whether it did.
func (o *Object) Overwrite(value []byte) bool {
	if len(value) > embstrLimit {
		return o.kind() == kindRaw && o.raw().Avail() == 0 && overwrite(o.raw().Bytes(), value)
	}
	if n, ok := number.ParseInt(value); ok {
		return o.OverwriteInt(n)
	}
	return o.kind() == kindEmbstr && overwrite(o.embstr(), value)
}

// OverwriteInt is Overwrite for a value that is known to be an integer.
func (o *Object) OverwriteInt(n int64) bool {
	if o.kind() != kindInt {
		return false
	}
	*slot[int64](o) = n
	return true
}

func overwrite(old, value []byte) bool {
	if len(old) != len(value) {
		return false
	}
	copy(old, value)
	return true
}

// A StringView reads a string.
type StringView struct{ handle }

// A String is a raw string, which can change in place.
type String struct{ StringView }

// StringView returns the view of a string object, or of nil.
func (s *Store) StringView(o *Object) StringView { return StringView{handle{s, o}} }

// String returns the handle of a raw string object.
func (s *Store) String(o *Object) String { return String{s.StringView(o)} }

// Bytes returns the string to read. String.Change returns bytes to write to.
func (v StringView) Bytes() []byte {
	switch {
	case v.obj == nil:
		return nil
	case v.obj.kind() == kindEmbstr:
		return v.obj.embstr()
	case v.obj.kind() == kindRaw:
		return v.obj.raw().Bytes()
	default:
		return v.store.itoa(*slot[int64](v.obj))
	}
}

// Len returns the length in bytes.
func (v StringView) Len() int { return len(v.Bytes()) }

// Int returns the string as an integer, if it is one. A missing key is 0.
func (v StringView) Int() (int64, bool) {
	switch {
	case v.obj == nil:
		return 0, true
	case v.obj.kind() == kindInt:
		return *slot[int64](v.obj), true
	default:
		return number.ParseInt(v.Bytes())
	}
}

// Avail returns how far the string can grow before it has to move.
func (v StringView) Avail() int {
	if v.obj == nil || v.obj.kind() != kindRaw {
		return 0
	}
	return v.obj.raw().Avail()
}

// MaxStringLen is the longest that a string can be.
const MaxStringLen = sds.MaxLen

// Append adds bytes at the end.
func (s String) Append(b []byte) { s.obj.raw().Append(s.store.Heap, b) }

// Change returns n bytes of the string, from an offset on, to write to.
func (s String) Change(offset, n int) []byte {
	if im := imageOf[*stringImage](s.store, s.obj); im != nil {
		im.keep(offset, offset+n)
	}
	return s.obj.raw().Bytes()[offset : offset+n]
}

// Set replaces the bytes.
func (s String) Set(b []byte) {
	s.Change(0, s.Len())
	s.obj.raw().Set(s.store.Heap, b)
}

// Grow pads the string with zero bytes until it is at least n long.
func (s String) Grow(n int) { s.obj.raw().GrowZero(s.store.Heap, n) }

package object

import (
	"unsafe"

	"github.com/rubricdb/rubric/ziplist"
)

// Many small hashes are records that are written once and then only read. They get
// what an embstr has: the ziplist stands in the object's own block, in place of the
// pointer to it, until it first changes. That saves a tenth of their memory.
//
// The tag of such a hash says embstr. To all but this package it is a ziplist.

// embeddedLimit is the longest ziplist that is kept inside its object.
const embeddedLimit = 128

// Embedded reports whether o is a hash that holds its ziplist, and so cannot change.
func (o *Object) Embedded() bool {
	const (
		fields   = fieldMask<<typeShift | fieldMask<<encodingShift
		embedded = uint32(TypeHash)<<typeShift | uint32(EncodingEmbstr)<<encodingShift
	)
	return o.entry.Tag&fields == embedded
}

// Embeddable reports whether Embed applies to o.
func (o *Object) Embeddable() bool {
	return o.Type() == TypeHash && o.Encoding() == EncodingZiplist && len(o.Packed()) <= embeddedLimit
}

// Embed returns an embedded copy of a hash.
func (s *Store) Embed(o *Object) *Object { return s.newEmbedded(o.Key(), o.Packed(), o.ExpireAt()) }

// Unembed returns a copy of an embedded hash that can change.
func (s *Store) Unembed(o *Object) *Object {
	loose := s.allocSlot(o.Key(), o.ExpireAt(), TypeHash, EncodingZiplist)
	*loose.ziplist() = o.readZiplist().Clone(s.Heap)
	return loose
}

func (s *Store) newEmbedded(key, packed []byte, expireAt int64) *Object {
	o := s.alloc(key, expireAt, TypeHash, EncodingEmbstr, len(packed))
	copy(o.entry.Tail(len(packed)), packed)
	return o
}

// readZiplist returns a ziplist to read, whether it is embedded or not.
func (o *Object) readZiplist() ziplist.Ziplist {
	if !o.Embedded() {
		return *o.ziplist()
	}
	start := unsafe.SliceData(o.entry.Tail(1))
	return *(*ziplist.Ziplist)(unsafe.Pointer(&start)) // a Ziplist is a pointer to its bytes
}

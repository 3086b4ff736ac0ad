// Package object is chapter 8: the five types of value, each over two or three
// encodings that its users do not see.
//
// The book's redisObject points to its value and is pointed to by a dict entry,
// which also points to the key. Here one allocation is all of them:
//
//	| expiry | link | next | keyLen | tag | key | value |
//	 \_____________/ \_________________________/
//	  volatile keys          dict.Entry
//
// The tag holds the type, the encoding and the LRU clock. The value is an
// integer, a short string or hash, or a pointer to a structure. The link chains
// the object in its database's expires dict. No value is shared, so there is no
// reference count.
//
// Each type comes as a pair: a view that only reads, and whose zero value is an
// empty value (a missing key), and a handle that also changes. Both are valid
// until the object is freed or moved. Bytes that they return are valid until the
// value changes or the command ends.
package object

import (
	"unsafe"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/invariants"
)

// A Type is what the TYPE command reports.
type Type uint8

// The types.
const (
	TypeString Type = iota
	TypeList
	TypeSet
	TypeZSet
	TypeHash
	TypeStream Type = 6 // as in Redis, where 5 is a module's
)

func (t Type) String() string {
	return [...]string{"string", "list", "set", "zset", "hash", TypeStream: "stream"}[t]
}

// An Encoding is the structure that holds a value.
type Encoding uint8

// The encodings.
const (
	EncodingInt Encoding = iota
	EncodingEmbstr
	EncodingRaw
	EncodingZiplist
	EncodingIntset
	EncodingLinkedlist
	EncodingHashtable
	EncodingSkiplist
	EncodingStream // has no room in the tag, and follows from the type
)

func (e Encoding) String() string {
	return [...]string{"int", "embstr", "raw", "ziplist", "intset", "linkedlist", "hashtable", "skiplist", "stream"}[e]
}

// Never is the expiry time of a key that has none.
const Never int64 = -1

// The bits of the tag.
const (
	// LRUMax is the largest value of the LRU field, which has the low 24 bits.
	LRUMax = 1<<24 - 1

	typeShift     = 24
	encodingShift = 27
	fieldMask     = 1<<3 - 1
	volatileBit   = 1 << 30
	markBit       = 1 << 31
)

const (
	wordSize     = 8
	volatileHead = wordSize + dict.LinkSize
)

// An Object is a key and its value.
type Object struct{ entry dict.Entry }

// FromEntry returns the object that e is. A nil entry gives a nil object.
func FromEntry(e *dict.Entry) *Object { return (*Object)(unsafe.Pointer(e)) }

// Entry returns the object as its database's dicts see it.
func (o *Object) Entry() *dict.Entry { return &o.entry }

// Key returns the key's name.
func (o *Object) Key() []byte { return o.entry.Key() }

// Type returns the value's type.
func (o *Object) Type() Type { return Type(o.entry.Tag >> typeShift & fieldMask) }

// Encoding returns the value's encoding.
func (o *Object) Encoding() Encoding {
	if o.Type() == TypeStream {
		return EncodingStream
	} else if o.Embedded() {
		return EncodingZiplist
	}
	return Encoding(o.entry.Tag >> encodingShift & fieldMask)
}

func (o *Object) setEncoding(e Encoding) {
	o.entry.Tag = o.entry.Tag&^(fieldMask<<encodingShift) | uint32(e)<<encodingShift
}

// LRU returns the field in which the keyspace records when, or how often, the
// key was used.
func (o *Object) LRU() uint32 { return o.entry.Tag & LRUMax }

// SetLRU sets that field.
func (o *Object) SetLRU(lru uint32) { o.entry.Tag = o.entry.Tag&^LRUMax | lru&LRUMax }

// Mark returns the bit by which a snapshot knows whether it has this key.
func (o *Object) Mark() bool { return o.entry.Tag&markBit != 0 }

// SetMark sets that bit.
func (o *Object) SetMark(mark bool) {
	o.entry.Tag &^= markBit
	if mark {
		o.entry.Tag |= markBit
	}
}

// Volatile reports whether the key has an expiry time.
func (o *Object) Volatile() bool { return o.entry.Tag&volatileBit != 0 }

// ExpireAt returns the expiry time in Unix milliseconds, or Never.
func (o *Object) ExpireAt() int64 {
	if !o.Volatile() {
		return Never
	}
	return *o.expiry()
}

// Reschedule changes the expiry time of a volatile key. Giving a key its first,
// or taking it away, changes the object's size: see Store.Move.
func (o *Object) Reschedule(when int64) { *o.expiry() = when }

func (o *Object) expiry() *int64 { return (*int64)(unsafe.Add(unsafe.Pointer(o), -volatileHead)) }

func (o *Object) head() int {
	if o.Volatile() {
		return volatileHead
	}
	return 0
}

// hasSlot reports false for an object that holds its value's bytes: an embstr or
// an embedded hash.
func (o *Object) hasSlot() bool {
	return Encoding(o.entry.Tag>>encodingShift&fieldMask) != EncodingEmbstr
}

// slot returns the value of any other object: one aligned word after the key, of
// the type T that the encoding calls for (see collection.go).
func slot[T any](o *Object) *T {
	if invariants.Enabled && !o.hasSlot() {
		panic("object: the value is embedded")
	}
	tail := o.entry.Tail(slotSize(len(o.Key())))
	return (*T)(unsafe.Pointer(&tail[len(tail)-wordSize]))
}

// slotSize returns the tail that a slot takes after a key, with its padding.
func slotSize(keyLen int) int { return -keyLen&(wordSize-1) + wordSize }

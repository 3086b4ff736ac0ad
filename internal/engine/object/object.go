// Package object is chapter 8: the types of value, each over two or three
// encodings that its users do not see.
//
// The book's redisObject (robj) points to its value and is pointed to by a
// dictEntry, which also points to the key. Here one allocation is all of them:
//
//	| expiry | link | next | keyLen | tag | key | value |
//	 \_____________/ \_________________________/
//	  volatile keys          dict.Entry
//
// The tag holds the type, the encoding and the lru field. The value is an integer,
// a short string or hash, or the book's ptr to a structure. The link chains the
// object in its database's expires dict. No value is shared, so there is no refcount.
//
// Each type has a file, such as list.go, and each of its encodings has one, such as
// list_ziplist.go. The type's file offers a view that only reads, whose zero value
// stands for a missing key, and a handle that also changes. Both are valid until the
// object is freed or moved. Bytes that they return are valid until the value changes
// or the command ends.
package object

import (
	"unsafe"

	"github.com/rubricdb/rubric/dict"
	"github.com/rubricdb/rubric/internal/base/invariants"
)

// A Type is what the TYPE command reports.
type Type uint8

// The types, with Redis's numbers.
const (
	TypeString Type = iota // REDIS_STRING
	TypeList               // REDIS_LIST
	TypeSet                // REDIS_SET
	TypeZSet               // REDIS_ZSET
	TypeHash               // REDIS_HASH
	TypeStream Type = 6    // 5 is a module's type in Redis
)

func (t Type) String() string {
	return [...]string{"string", "list", "set", "zset", "hash", TypeStream: "stream"}[t]
}

// Never is the expiry time of a key that has none.
const Never int64 = -1

// The bits of the tag:
//
//	| epoch: 2 | volatile: 1 | kind: 5 | lru: 24 |
const (
	// LRUMax is the largest value of the lru field.
	LRUMax = 1<<24 - 1

	kindShift   = 24
	kindMask    = 1<<5 - 1
	volatileBit = 1 << 29
	epochShift  = 30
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
func (o *Object) Type() Type { return traitsOf[o.kind()].typ }

// Encoding returns the value's encoding.
func (o *Object) Encoding() Encoding { return traitsOf[o.kind()].encoding }

// Embedded reports whether the value's bytes are in the object's own block, where
// they cannot grow.
func (o *Object) Embedded() bool { return traitsOf[o.kind()].embedded }

func (o *Object) kind() kind { return kind(o.entry.Tag >> kindShift & kindMask) }

func (o *Object) setKind(k kind) {
	o.entry.Tag = o.entry.Tag&^(kindMask<<kindShift) | uint32(k)<<kindShift
}

// LRU returns the lru field, in which the keyspace records when, or how often,
// the key was used.
func (o *Object) LRU() uint32 { return o.entry.Tag & LRUMax }

// SetLRU sets the lru field.
func (o *Object) SetLRU(lru uint32) { o.entry.Tag = o.entry.Tag&^LRUMax | lru&LRUMax }

// An Epoch names a snapshot. There are only Epochs of them, so they are reused.
type Epoch uint8

// Epochs is the number of epochs that the tag can tell apart.
const Epochs = 4

// Epoch returns the latest snapshot that has this key, or does not need it.
func (o *Object) Epoch() Epoch { return Epoch(o.entry.Tag >> epochShift) }

// SetEpoch changes the key's Epoch.
func (o *Object) SetEpoch(e Epoch) {
	o.entry.Tag = o.entry.Tag&(1<<epochShift-1) | uint32(e)<<epochShift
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

// Reschedule changes the expiry time of a volatile key. Giving a key its first
// expiry time, or taking it away, changes the object's size: see Store.Move.
func (o *Object) Reschedule(when int64) { *o.expiry() = when }

func (o *Object) expiry() *int64 { return (*int64)(unsafe.Add(unsafe.Pointer(o), -volatileHead)) }

// head returns how many bytes the object has before its entry.
func (o *Object) head() int {
	if o.Volatile() {
		return volatileHead
	}
	return 0
}

// slot returns the value of an object that is not embedded. It is one aligned word
// after the key, and the encoding knows its type T.
func slot[T any](o *Object) *T {
	if invariants.Enabled && o.Embedded() {
		panic("object: the value is embedded")
	}
	tail := o.entry.Tail(slotSize(len(o.Key())))
	return (*T)(unsafe.Pointer(&tail[len(tail)-wordSize]))
}

// slotSize returns the tail that a slot takes after a key, with its padding.
func slotSize(keyLen int) int { return -keyLen&(wordSize-1) + wordSize }

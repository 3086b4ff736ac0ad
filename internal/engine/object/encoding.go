package object

import (
	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/zmalloc"
)

// To add an encoding, add its kind below and write a file with a Go type for it. The
// compiler then names the methods that the type lacks, and the linter names each
// switch that lacks the kind.

// An Encoding is the structure that holds a value, as OBJECT ENCODING names it.
type Encoding uint8

// The encodings.
const (
	EncodingInt        Encoding = iota // REDIS_ENCODING_INT
	EncodingEmbstr                     // REDIS_ENCODING_EMBSTR
	EncodingRaw                        // REDIS_ENCODING_RAW
	EncodingZiplist                    // REDIS_ENCODING_ZIPLIST
	EncodingIntset                     // REDIS_ENCODING_INTSET
	EncodingLinkedlist                 // REDIS_ENCODING_LINKEDLIST
	EncodingHashtable                  // REDIS_ENCODING_HT
	EncodingSkiplist                   // REDIS_ENCODING_SKIPLIST
	EncodingStream
)

func (e Encoding) String() string {
	switch e {
	case EncodingInt:
		return "int"
	case EncodingEmbstr:
		return "embstr"
	case EncodingRaw:
		return "raw"
	case EncodingZiplist:
		return "ziplist"
	case EncodingIntset:
		return "intset"
	case EncodingLinkedlist:
		return "linkedlist"
	case EncodingHashtable:
		return "hashtable"
	case EncodingSkiplist:
		return "skiplist"
	case EncodingStream:
		return "stream"
	}
	return "unknown"
}

// A kind is one type in one encoding. The tag has room for 32.
type kind uint8

const (
	kindInt kind = iota
	kindEmbstr
	kindRaw
	kindZiplistList
	kindLinkedList
	kindIntsetSet
	kindHashtableSet
	kindZiplistHash
	kindEmbeddedHash
	kindHashtableHash
	kindExpiringZiplistHash
	kindExpiringHashtableHash
	kindZiplistZSet
	kindSkiplistZSet
	kindStream
)

// valueOf returns the code for a kind, or nil if there is no such kind. Each of
// these Go types is only the pointer o, so this allocates nothing.
func valueOf(k kind, o *Object) value {
	switch k {
	case kindInt:
		return intString{o}
	case kindEmbstr:
		return embstrString{intString{o}}
	case kindRaw:
		return rawString{o}
	case kindZiplistList:
		return ziplistList{ziplistValue{o}}
	case kindLinkedList:
		return linkedList{o}
	case kindIntsetSet:
		return intsetSet{o}
	case kindHashtableSet:
		return hashtableSet{hashtableValue{o}}
	case kindZiplistHash:
		return ziplistHash{ziplistValue{o}}
	case kindEmbeddedHash:
		return embeddedHash{ziplistHash{ziplistValue{o}}}
	case kindHashtableHash:
		return hashtableHash{hashtableValue{o}}
	case kindExpiringZiplistHash:
		return expiringZiplistHash{ziplistValue{o}}
	case kindExpiringHashtableHash:
		return expiringHashtableHash{hashtableHash{hashtableValue{o}}}
	case kindZiplistZSet:
		return ziplistZSet{ziplistValue{o}}
	case kindSkiplistZSet:
		return skiplistZSet{o}
	case kindStream:
		return streamValue{o}
	}
	return nil
}

func (o *Object) value() value { return valueOf(o.kind(), o) }

// A value is what every encoding can do, whatever its type. The interface of each
// type, such as listEncoding, adds the operations of that type.
type value interface {
	// traits describes the kind, and must not look at the object.
	traits() traits
	// len is Object.Len, and blocks is Object.Blocks.
	len() int
	blocks() int
	// clone is Store.Clone.
	clone(s *Store, key []byte, expireAt int64) *Object
	// dispose frees about n more of the value's blocks, but not the object's own. The
	// position is 0 at first, and after that what the previous call returned.
	dispose(h *zmalloc.Heap, position, n int) (next int, done bool)
	// memoryUsage is Store.MemoryUsage without the object's own block.
	memoryUsage(h *zmalloc.Heap, samples int) int
	// compact is Store.CompactValue.
	compact(h *zmalloc.Heap)
	// freeze starts an Image. It returns nil if the encoding is always copied whole.
	freeze(im *Image) imageReader
	// view fills in the structure for INSPECT KEY.
	view(s *Store, v *view.Key, page view.Page)
	audit() error
}

// traits are the facts about a kind that the hottest paths ask for.
type traits struct {
	typ      Type
	encoding Encoding
	embedded bool // see Object.Embedded
	pointer  bool // the slot points to a structure
}

// traitsOf is a constant table, which spares those paths a call.
var traitsOf = func() (table [kindMask + 1]traits) {
	for k := range table {
		if v := valueOf(kind(k), nil); v != nil {
			table[k] = v.traits()
		}
	}
	return table
}()

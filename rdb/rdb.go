// Package rdb reads and writes the snapshot files of chapter 10, and the
// payloads of DUMP and RESTORE. It streams over io and needs no server.
//
//	+-------+------------+----------+-----+----------+-----+-----------+
//	| REDIS | db_version | database | ... | database | EOF | check_sum |
//	+-------+------------+----------+-----+----------+-----+-----------+
//
//	database:         | SELECTDB | db_number | key_value_pairs |
//	one of the pairs: | EXPIRETIME_MS | ms | TYPE | key | value |   (the first two are optional)
//
// That is version 6, the book's. A [Reader] takes Redis's versions 1 to 14 and
// Valkey's 80, and hides their encodings behind [Item] and [Part]. A [Writer] makes
// version 6, or version 10, which adds auxiliary fields, size hints, LRU and LFU
// hints and binary scores. It makes a later one for data that needs it: see
// [Features]. Where Redis 7 would write a listpack it writes the book's ziplist.
//
// Arrays, vector sets, the data of modules, unfinished slot imports and strings of
// 4 GB or more are refused by name, and never skipped.
package rdb

// Type is the type of a value, whatever its encoding.
type Type uint8

// The five types of chapter 8, and the stream, which came later.
const (
	String Type = iota
	List
	Set
	ZSet
	Hash
	Stream // has no items, but see [Part]
)

// String returns the name that the TYPE command uses.
func (t Type) String() string {
	if t > Stream {
		return "unknown"
	}
	return [...]string{"string", "list", "set", "zset", "hash", "stream"}[t]
}

// A Key is the name of a key, and all that a file says about it apart from its value.
type Key struct {
	Name     []byte
	ExpireAt int64 // Unix time in milliseconds, if HasExpiry
	Idle     int64 // seconds since the last use, if HasIdle
	Type     Type
	Freq     uint8 // the LFU counter, if HasFreq

	HasExpiry, HasIdle, HasFreq bool

	// HasFieldExpiry says that the items of a hash may have an ExpireAt.
	HasFieldExpiry bool
}

// An Item is one element of a collection. Integers appear as decimal text.
type Item struct {
	Member []byte  // an element of a list, a member of a set, a field of a hash
	Value  []byte  // of a hash's field
	Score  float64 // of a sorted set's member; never NaN

	// ExpireAt is when a hash's field expires, in Unix milliseconds, or 0 for never.
	ExpireAt int64
}

const checksumSize = 8

// A record starts with one of these opcodes (REDIS_RDB_OPCODE_*) or with a type code.
const (
	opKeyMeta      = 243 // in Redis's files
	opSlotImport   = 243 // in Valkey's files
	opSlotInfo     = 244
	opFunction     = 245
	opFunctionBeta = 246
	opModuleAux    = 247
	opIdle         = 248
	opFreq         = 249
	opAux          = 250
	opResizeDB     = 251
	opExpireTimeMS = 252 // EXPIRETIME_MS
	opExpireTime   = 253
	opSelectDB     = 254 // SELECTDB
	opEOF          = 255 // EOF
)

// Type codes name a type and its encoding. A type code is the book's TYPE field.
// The first five equal their [Type].
const (
	typeString             = 0 // REDIS_RDB_TYPE_STRING
	typeList               = 1 // REDIS_RDB_TYPE_LIST
	typeSet                = 2 // REDIS_RDB_TYPE_SET
	typeZSet               = 3 // REDIS_RDB_TYPE_ZSET
	typeHash               = 4 // REDIS_RDB_TYPE_HASH
	typeZSetBinary         = 5
	typeModuleBeta         = 6
	typeModule             = 7
	typeHashZipmap         = 9  // REDIS_RDB_TYPE_HASH_ZIPMAP
	typeListZiplist        = 10 // REDIS_RDB_TYPE_LIST_ZIPLIST
	typeSetIntset          = 11 // REDIS_RDB_TYPE_SET_INTSET
	typeZSetZiplist        = 12 // REDIS_RDB_TYPE_ZSET_ZIPLIST
	typeHashZiplist        = 13 // REDIS_RDB_TYPE_HASH_ZIPLIST
	typeListQuicklist      = 14
	typeStream             = 15
	typeHashListpack       = 16
	typeZSetListpack       = 17
	typeListQuicklist2     = 18
	typeStream2            = 19
	typeSetListpack        = 20
	typeStream3            = 21
	typeHashExpiryBeta     = 22
	typeListpackExpiryBeta = 23
	typeHashExpiry         = 24
	typeListpackExpiry     = 25
	typeStream4            = 26
	typeStream5            = 27
	typeArray              = 28

	// From 22 on, Valkey has type codes of its own.
	typeValkeyHashExpiry = 22
)

// The first byte of a length, or of a string in a special encoding.
//
//	00llllll             6 bits
//	01llllll llllllll    14 bits
//	10000000 + 4 bytes   32 bits, big-endian
//	10000001 + 8 bytes   64 bits, big-endian
//	110000ww + 1, 2 or 4 bytes        an integer, little-endian
//	11000011 + two lengths + bytes    LZF: compressed_len, origin_len, compressed_string
const (
	len14    = 0x40
	len32    = 0x80
	len64    = 0x81
	encInt8  = 0xC0 // REDIS_RDB_ENC_INT8
	encInt16 = 0xC1 // REDIS_RDB_ENC_INT16
	encInt32 = 0xC2 // REDIS_RDB_ENC_INT32
	encLZF   = 0xC3 // REDIS_RDB_ENC_LZF
)

// A score in text form is a byte for its length and then the text, or just one of these bytes.
const (
	scoreNaN         = 253
	scoreInfinity    = 254
	scoreNegInfinity = 255
)

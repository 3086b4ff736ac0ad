package ziplist

import (
	"encoding/binary"
	"math"

	"github.com/rubricdb/rubric/internal/base/number"
)

// An entry (zlentry) has three parts:
//
//	+-----------------------+----------+---------+
//	| previous_entry_length | encoding | content |
//	+-----------------------+----------+---------+
//
// The first is one byte for a length below 254, else 0xFE and a little-endian
// uint32. The long form may also hold a small length, because a cascade update
// only ever widens it.
const (
	longPrevLen     = 0xFE
	longPrevLenSize = 5
)

// The first byte of the encoding. The lengths of strings are big-endian,
// integers little-endian.
const (
	str6  = 0b00_000000 // the low 6 bits are the length
	str14 = 0b01_000000 // the low 6 bits and the next byte are the length
	str32 = 0b10_000000 // the next 4 bytes are the length

	int16Enc  = 0b11_00_0000
	int32Enc  = 0b11_01_0000
	int64Enc  = 0b11_10_0000
	int24Enc  = 0b11_11_0000
	int8Enc   = 0b11_11_1110
	inlineMin = 0b11_11_0001 // 0, with no content
	inlineMax = 0b11_11_1101 // 12

	maxStr6  = 1<<6 - 1
	maxStr14 = 1<<14 - 1
)

// A Value is the content of an entry: a string or an integer.
type Value struct {
	Bytes []byte // the string, borrowed from the list; nil only for an integer
	Int   int64
}

// IsInt reports whether the entry holds an integer.
func (v Value) IsInt() bool { return v.Bytes == nil }

// prevLen returns the size of the entry before the one at offset at.
func prevLen(b []byte, at int) int {
	if b[at] < longPrevLen {
		return int(b[at])
	}
	return int(binary.LittleEndian.Uint32(b[at+1:]))
}

// prevLenSize returns the width of the narrowest field that can hold n.
func prevLenSize(n int) int {
	if n < longPrevLen {
		return 1
	}
	return longPrevLenSize
}

// putPrevLen writes n into the field, in the form that the field's width implies.
func putPrevLen(field []byte, n int) {
	if len(field) == 1 {
		field[0] = byte(n)
		return
	}
	field[0] = longPrevLen
	binary.LittleEndian.PutUint32(field[1:], uint32(n))
}

// encodingAt returns the offset of the encoding of the entry at offset at.
func encodingAt(b []byte, at int) int {
	return at + prevLenSize(int(b[at]))
}

// content returns the bounds of the content whose encoding is at offset enc.
func content(b []byte, enc int) (from, to int) {
	switch e := b[enc]; {
	case e < str14:
		return enc + 1, enc + 1 + int(e)
	case e >= int16Enc:
		return enc + 1, enc + 1 + intSize(e)
	case e < str32:
		return enc + 2, enc + 2 + int(binary.BigEndian.Uint16(b[enc:])&maxStr14)
	default:
		return enc + 5, enc + 5 + int(binary.BigEndian.Uint32(b[enc+1:]))
	}
}

// entryEnd returns the offset just past the entry at offset at.
func entryEnd(b []byte, at int) int {
	_, to := content(b, encodingAt(b, at))
	return to
}

// decode returns the value of the entry at offset at, and the offset past it.
func decode(b []byte, at int) (v Value, end int) {
	enc := encodingAt(b, at)
	from, to := content(b, enc)
	if b[enc] < int16Enc {
		return Value{Bytes: b[from:to:to]}, to
	}
	return Value{Int: decodeInt(b[enc], b[from:to])}, to
}

// intSize returns the size of the content that goes with an integer encoding.
func intSize(encoding byte) int {
	switch encoding {
	case int8Enc:
		return 1
	case int16Enc:
		return 2
	case int24Enc:
		return 3
	case int32Enc:
		return 4
	case int64Enc:
		return 8
	default:
		return 0
	}
}

func decodeInt(encoding byte, c []byte) int64 {
	switch encoding {
	case int8Enc:
		return int64(int8(c[0]))
	case int16Enc:
		return int64(int16(binary.LittleEndian.Uint16(c)))
	case int24Enc:
		return int64(int8(c[2]))<<16 | int64(binary.LittleEndian.Uint16(c))
	case int32Enc:
		return int64(int32(binary.LittleEndian.Uint32(c)))
	case int64Enc:
		return int64(binary.LittleEndian.Uint64(c))
	default:
		return int64(encoding - inlineMin)
	}
}

// intEncoding returns the narrowest encoding that can hold n.
func intEncoding(n int64) byte {
	switch {
	case 0 <= n && n <= inlineMax-inlineMin:
		return inlineMin + byte(n)
	case math.MinInt8 <= n && n <= math.MaxInt8:
		return int8Enc
	case math.MinInt16 <= n && n <= math.MaxInt16:
		return int16Enc
	case -1<<23 <= n && n < 1<<23:
		return int24Enc
	case math.MinInt32 <= n && n <= math.MaxInt32:
		return int32Enc
	default:
		return int64Enc
	}
}

// maxHeadSize is the most that encode appends: an encoding and an int64.
const maxHeadSize = 1 + 8

// encode returns the encoding and the content of an entry for s, in two pieces.
// head is the encoding, and the content too if s is an integer; it is appended to
// dst. rest is the content of a string: s itself, so that it is copied only once.
func encode(dst, s []byte) (head, rest []byte) {
	if n, ok := number.ParseInt(s); ok {
		encoding := intEncoding(n)
		head = binary.LittleEndian.AppendUint64(append(dst, encoding), uint64(n))
		return head[:len(dst)+1+intSize(encoding)], nil
	}
	switch n := len(s); {
	case n <= maxStr6:
		return append(dst, str6|byte(n)), s
	case n <= maxStr14:
		return append(dst, str14|byte(n>>8), byte(n)), s
	default:
		return binary.BigEndian.AppendUint32(append(dst, str32), uint32(n)), s
	}
}

// Package listpack is the successor of the ziplist. The book's types do not use
// it, but the blocks of a stream do, and so do the files of Redis 7.
//
// A listpack element ends with its own size, while a ziplist entry starts with
// the size of the entry before it. So a listpack never needs a cascade update.
//
//	| size: 4 bytes | count: 2 bytes | element | ... | element | 0xFF |
//
//	0iiiiiii                   an unsigned integer
//	10llllll + bytes           a string
//	110iiiii iiiiiiii          a signed integer
//	1110llll llllllll + bytes  a string
//	0xF0 + 4 bytes + bytes     a string
//	0xF1 to 0xF4               a signed integer in the next 2, 3, 4 or 8 bytes
//
// The size after each is big-endian, seven bits to a byte. All bytes but the
// first have the eighth bit set, so that it can be read backwards.
//
// The package owns no memory. An element is named by its offset, and all
// functions but Validate trust the bytes that they are given.
package listpack

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/rubricdb/rubric/ziplist"
)

const (
	// First is the offset of the first element.
	First = 6
	// MaxOverhead is the most that an element takes beyond the bytes of its text.
	MaxOverhead = 10

	unknownCount = 0xFFFF

	string6  = 0x80
	int13    = 0xC0
	string12 = 0xE0
	string32 = 0xF0
	int64Tag = 0xF4
	end      = 0xFF
)

// intWidths has the bytes of each integer whose tag is above string32.
const intWidths = "\x02\x03\x04\x08"

// A Value is a string or an integer.
type Value = ziplist.Value

// Size returns the bytes of the listpack that starts with header.
func Size(header []byte) int { return int(binary.LittleEndian.Uint32(header)) }

// End returns the offset after the last element.
func End(b []byte) int { return len(b) - 1 }

// measure returns the size of an element's tag, and of the tag and content.
func measure(b []byte, at int) (tag, size int) {
	switch first := int(b[at]); {
	case first < string6:
		return 1, 1
	case first < int13:
		return 1, 1 + first - string6
	case first < string12:
		return 2, 2
	case first < string32:
		return 2, 2 + ((first-string12)<<8 | int(b[at+1]))
	case first == string32:
		return 5, 5 + int(binary.LittleEndian.Uint32(b[at+1:]))
	default:
		return 1, 1 + int(intWidths[first-string32-1])
	}
}

// trailerSize returns how many bytes store an element's size at its end. Each
// byte holds seven bits. From the third byte on, Redis adds a byte one value
// earlier than necessary, and the format must match.
func trailerSize(size int) int {
	n := 1
	for limit := 1 << 7; size >= limit; limit = 1<<(7*n) - 1 {
		n++
		if n == 5 {
			break
		}
	}
	return n
}

// Get returns the element at an offset, which borrows from b, and the next offset.
func Get(b []byte, at int) (v Value, next int) {
	first := b[at]
	if first < string6 {
		return Value{Int: int64(first)}, at + 2
	}
	tag, size := measure(b, at)
	content := b[at+tag : at+size : at+size]
	switch {
	case first >= int13 && first < string12:
		v.Int = int64(uint64(first)<<8|uint64(b[at+1])) << (64 - 13) >> (64 - 13)
	case first > string32:
		for _, c := range content {
			v.Int = int64(uint64(v.Int)>>8 | uint64(c)<<56)
		}
		v.Int >>= 64 - 8*len(content)
	default:
		v.Bytes = content
	}
	return v, at + size + trailerSize(size)
}

// Int is Get for an element that is an integer.
func Int(b []byte, at int) (n int64, next int) {
	if first := b[at]; first < string6 {
		return int64(first), at + 2
	}
	v, next := Get(b, at)
	return v.Int, next
}

// Skip returns the offset n elements further on.
func Skip(b []byte, at, n int) int {
	for range n {
		switch first := int(b[at]); {
		case first < string6:
			at += 2
		case first < int13:
			at += 2 + first - string6
		default:
			_, size := measure(b, at)
			at += size + trailerSize(size)
		}
	}
	return at
}

// Back returns the offset n elements further back.
func Back(b []byte, at, n int) int {
	for range n {
		size := 0
		for shift, more := 0, true; more; shift += 7 {
			at--
			size, more = size|int(b[at]&0x7F)<<shift, b[at] >= 0x80
		}
		at -= size
	}
	return at
}

// Validate checks that b, which may come from anywhere, is a well-formed listpack.
func Validate(b []byte) error {
	if len(b) <= First || Size(b) != len(b) || b[End(b)] != end {
		return errors.New("listpack: its size or its last byte is wrong")
	}
	count := 0
	for at := First; at < End(b); at, count = Skip(b, at, 1), count+1 {
		if !startsWithElement(b[at:End(b)]) {
			return fmt.Errorf("listpack: the entry at offset %d is malformed", at)
		}
	}
	if n := int(binary.LittleEndian.Uint16(b[4:])); n != unknownCount && n != count {
		return fmt.Errorf("listpack: the header counts %d entries, but there are %d", n, count)
	}
	return nil
}

func startsWithElement(b []byte) bool {
	var room [5]byte // a copy, because b may end in the middle of a tag
	copy(room[:], b)
	if b[0] > int64Tag {
		return false
	}
	_, size := measure(room[:], 0)
	trailer := appendTrailer(room[:0], size)
	return size+len(trailer) <= len(b) && string(b[size:size+len(trailer)]) == string(trailer)
}

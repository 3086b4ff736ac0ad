package rdb

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// The listpack replaced the ziplist in Redis 7. An entry ends with its own size
// rather than starting with that of the one before.
//
//	| size: 4 bytes | count: 2 bytes | entry | ... | entry | 0xFF |
//
//	0iiiiiii                   an unsigned integer
//	10llllll + bytes           a string
//	110iiiii iiiiiiii          a signed integer
//	1110llll llllllll + bytes  a string
//	0xF0 + 4 bytes + bytes     a string
//	0xF1 to 0xF4               a signed integer in the next 2, 3, 4 or 8 bytes
const (
	listpackHeaderSize   = 6
	listpackUnknownCount = 0xFFFF
	listpackMaxBacklen   = 5

	lpString6  = 0x80
	lpInt13    = 0xC0
	lpString12 = 0xE0
	lpString32 = 0xF0
	lpInt64    = 0xF4
	lpEnd      = 0xFF
)

func unpackListpack(dst []entry, b []byte) ([]entry, error) {
	if len(b) <= listpackHeaderSize || littleEndian(b[:4]) != uint64(len(b)) || b[len(b)-1] != lpEnd {
		return dst, errors.New("listpack: its size or its last byte is wrong")
	}
	body, count := b[:len(b)-1], 0
	for at := listpackHeaderSize; at < len(body); count++ {
		e, size := listpackEntry(body[at:])
		tail := backlenSize(body[at+size:], size)
		if size == 0 || tail == 0 {
			return dst, fmt.Errorf("listpack: the entry at offset %d is malformed", at)
		}
		dst = append(dst, e)
		at += size + tail
	}
	if n := int(binary.LittleEndian.Uint16(b[4:])); n != listpackUnknownCount && n != count {
		return dst, fmt.Errorf("listpack: the header counts %d entries, but there are %d", n, count)
	}
	return dst, nil
}

// listpackEntry decodes the start of b. The size is 0 if no entry is there.
func listpackEntry(b []byte) (e entry, size int) {
	switch first := uint64(b[0]); {
	case first < lpString6:
		return entry{Int: int64(first)}, 1
	case first < lpInt13:
		return stringEntry(b, 1, first-lpString6)
	case len(b) < 2:
	case first < lpString12:
		return entry{Int: signExtend(first<<8|uint64(b[1]), 13)}, 2
	case first < lpString32:
		return stringEntry(b, 2, (first-lpString12)<<8|uint64(b[1]))
	case first == lpString32:
		if len(b) >= 5 {
			return stringEntry(b, 5, littleEndian(b[1:5]))
		}
	case first <= lpInt64:
		if width := [...]int{2, 3, 4, 8}[first-lpString32-1]; len(b) > width {
			return entry{Int: signExtend(littleEndian(b[1:1+width]), 8*width)}, 1 + width
		}
	}
	return entry{}, 0
}

// stringEntry returns the n bytes at b[from] and their end, or 0 if b is too short.
func stringEntry(b []byte, from int, n uint64) (e entry, end int) {
	if from > len(b) || n > uint64(len(b)-from) {
		return entry{}, 0
	}
	end = from + int(n)
	return entry{Bytes: b[from:end:end]}, end
}

// backlenSize returns how many bytes at the start of b spell size, or 0 if none
// do. They have seven bits each, and all but the first have the eighth set.
func backlenSize(b []byte, size int) int {
	spelt := 0
	for i, c := range b[:min(len(b), listpackMaxBacklen)] {
		if (c >= 0x80) != (i > 0) {
			break
		}
		if spelt = spelt<<7 | int(c&0x7F); spelt == size {
			return i + 1
		}
	}
	return 0
}

package rdb

import (
	"errors"
	"fmt"
)

// The zipmap held small hashes before Redis 2.6.
//
//	| count | length | field | length | free | value | free bytes | ... | 0xFF |
//
// A length is one byte, or 254 and four more. A count from 254 up means unknown.
const (
	zipmapBig = 254
	zipmapEnd = 255
)

func unpackZipmap(dst []entry, b []byte) ([]entry, error) {
	if len(b) < 2 || b[len(b)-1] != zipmapEnd {
		return dst, errors.New("zipmap: its last byte is wrong")
	}
	body, count := b[:len(b)-1], 0
	for at := 1; at < len(body); count++ {
		e, size := zipmapEntry(body[at:], count%2 == 1)
		if size == 0 {
			return dst, fmt.Errorf("zipmap: the entry at offset %d is malformed", at)
		}
		dst = append(dst, e)
		at += size
	}
	if n := int(b[0]); n < zipmapBig && n != count/2 {
		return dst, fmt.Errorf("zipmap: the header counts %d fields, but there are %d", n, count/2)
	}
	return dst, nil
}

// zipmapEntry decodes the start of b. The size is 0 if no entry is there.
func zipmapEntry(b []byte, isValue bool) (e entry, size int) {
	n, from := uint64(b[0]), 1
	if n == zipmapBig && len(b) >= 5 {
		n, from = littleEndian(b[1:5]), 5
	} else if n >= zipmapBig {
		return entry{}, 0
	}
	if !isValue {
		return stringEntry(b, from, n)
	}
	e, end := stringEntry(b, from+1, n)
	if end == 0 || end+int(b[from]) > len(b) {
		return entry{}, 0
	}
	return e, end + int(b[from])
}

// stringEntry returns the n bytes at b[from] and their end, or 0 if b is too short.
func stringEntry(b []byte, from int, n uint64) (e entry, end int) {
	if from > len(b) || n > uint64(len(b)-from) {
		return entry{}, 0
	}
	end = from + int(n)
	return entry{Bytes: b[from:end:end]}, end
}

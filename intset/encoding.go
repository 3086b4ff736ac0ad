package intset

import (
	"encoding/binary"
	"fmt"
)

// The encodings: INTSET_ENC_INT16, INTSET_ENC_INT32 and INTSET_ENC_INT64 in the
// book. The value of each is the width of an element in bytes.
const (
	encInt16 = 2
	encInt32 = 4
	encInt64 = 8
)

// encodingOf returns the narrowest encoding that holds v.
func encodingOf(v int64) int {
	switch v {
	case int64(int16(v)):
		return encInt16
	case int64(int32(v)):
		return encInt32
	}
	return encInt64
}

const headerSize = 8

type header [headerSize]byte

func (h *header) encoding() int { return int(binary.LittleEndian.Uint32(h[:4])) }
func (h *header) length() int   { return int(binary.LittleEndian.Uint32(h[4:])) }

func (h *header) set(encoding, length int) {
	binary.LittleEndian.PutUint32(h[:4], uint32(encoding))
	binary.LittleEndian.PutUint32(h[4:], uint32(length))
}

// contents is the array after the header, read in a given encoding.
type contents struct {
	bytes    []byte
	encoding int
}

func (c contents) get(i int) int64 {
	b := c.bytes[i*c.encoding:]
	switch c.encoding {
	case encInt16:
		return int64(int16(binary.LittleEndian.Uint16(b)))
	case encInt32:
		return int64(int32(binary.LittleEndian.Uint32(b)))
	}
	return int64(binary.LittleEndian.Uint64(b))
}

func (c contents) set(i int, v int64) {
	b := c.bytes[i*c.encoding:]
	switch c.encoding {
	case encInt16:
		binary.LittleEndian.PutUint16(b, uint16(v))
	case encInt32:
		binary.LittleEndian.PutUint32(b, uint32(v))
	default:
		binary.LittleEndian.PutUint64(b, uint64(v))
	}
}

// moveTail moves the elements that start at index from so that they start at
// index to (intsetMoveTail). Elements that do not fit are dropped.
func (c contents) moveTail(from, to int) {
	copy(c.bytes[to*c.encoding:], c.bytes[from*c.encoding:])
}

// Validate checks that b, which may come from anywhere, is a whole integer set:
// a known encoding, exactly as many bytes as the header says, and elements in
// strictly ascending order. An empty set is valid.
func Validate(b []byte) error {
	if len(b) < headerSize {
		return fmt.Errorf("intset: %d bytes are too few for a header", len(b))
	}
	hdr := (*header)(b)
	c, length := contents{b[headerSize:], hdr.encoding()}, hdr.length()
	if c.encoding != encInt16 && c.encoding != encInt32 && c.encoding != encInt64 {
		return fmt.Errorf("intset: unknown encoding %d", c.encoding)
	}
	if len(c.bytes) != length*c.encoding {
		return fmt.Errorf("intset: %d bytes for %d elements of %d bytes", len(c.bytes), length, c.encoding)
	}
	for i := 1; i < length; i++ {
		if c.get(i-1) >= c.get(i) {
			return fmt.Errorf("intset: element %d is not greater than the one before", i)
		}
	}
	return nil
}

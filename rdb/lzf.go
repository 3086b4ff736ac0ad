package rdb

import (
	"encoding/binary"
	"math/bits"
)

// LZF data is a series of literal runs and of references to earlier output.
//
//	000lllll + bytes              l+1 literal bytes
//	lllddddd dddddddd             l+2 bytes from d+1 back, for l from 1 to 6
//	111ddddd llllllll dddddddd    l+9 bytes from d+1 back
const (
	lzfMaxLiteral  = 32
	lzfLongMatch   = 9
	lzfMaxMatch    = lzfLongMatch + 255
	lzfMaxDistance = 1 << 13

	lzfHashBits = 13
)

// A compressor has a hash table of the position at which it last saw each sequence of three bytes.
//
// Positions keep counting from one string to the next, modulo 2^16, and each candidate is compared
// with the real bytes. So the table is not cleared between strings, which would cost more than
// compressing a short string does.
type compressor struct {
	seen [1 << lzfHashBits]uint16
	base uint16 // the position of the current string's first byte
}

// compress appends the LZF form of src to dst (lzf_compress). That may be longer than src.
func (c *compressor) compress(dst, src []byte) []byte {
	done := 0
	for {
		at, distance := c.findMatch(src, done)
		dst = appendLiterals(dst, src[done:at])
		if distance == 0 {
			c.base += uint16(len(src))
			return dst
		}
		n := commonPrefix(src[at:min(at+lzfMaxMatch, len(src))], src[at-distance:])
		dst = appendReference(dst, n, distance)
		done = at + n
	}
}

// findMatch searches src[from:] for three bytes that have appeared before. It returns where
// they are and how far back they appeared, or len(src) and 0 if it finds none.
func (c *compressor) findMatch(src []byte, from int) (at, distance int) {
	// The step grows as the search goes on, so that incompressible data is passed quickly.
	for at = from; at+4 <= len(src); at += 1 + min((at-from)>>6, 16) {
		three := binary.LittleEndian.Uint32(src[at:]) << 8
		slot := &c.seen[three*0x9E3779B1>>(32-lzfHashBits)]
		place := c.base + uint16(at)
		distance, *slot = int(place-*slot), place
		if uint(distance-1) < uint(min(at, lzfMaxDistance)) &&
			binary.LittleEndian.Uint32(src[at-distance:])<<8 == three {
			return at, distance
		}
	}
	return len(src), 0
}

// commonPrefix counts the bytes that a shares with the start of the longer b.
func commonPrefix(a, b []byte) int {
	n := 0
	for ; n+8 <= len(a); n += 8 {
		if diff := binary.LittleEndian.Uint64(a[n:]) ^ binary.LittleEndian.Uint64(b[n:]); diff != 0 {
			return n + bits.TrailingZeros64(diff)/8
		}
	}
	for n < len(a) && a[n] == b[n] {
		n++
	}
	return n
}

func appendLiterals(dst, literals []byte) []byte {
	for len(literals) > 0 {
		n := min(len(literals), lzfMaxLiteral)
		dst = append(append(dst, byte(n-1)), literals[:n]...)
		literals = literals[n:]
	}
	return dst
}

func appendReference(dst []byte, n, distance int) []byte {
	d := distance - 1
	if n < lzfLongMatch {
		return append(dst, byte((n-2)<<5|d>>8), byte(d))
	}
	return append(dst, byte(7<<5|d>>8), byte(n-lzfLongMatch), byte(d))
}

// lzfStep decodes the instruction at src[at], which produces n bytes. If distance is 0, those
// are the literal bytes just before src[next]. If the instruction is cut short, next > len(src).
func lzfStep(src []byte, at int) (n, distance, next int) {
	first := int(src[at])
	if first < lzfMaxLiteral {
		return first + 1, 0, at + first + 2
	}
	n, next = first>>5+2, at+2
	if n == lzfLongMatch && next <= len(src) {
		n += int(src[at+1])
		next++
	}
	if next <= len(src) {
		distance = (first&0x1F)<<8 + int(src[next-1]) + 1
	}
	return n, distance, next
}

// decompressedSize returns the size that the instructions in src add up to.
func decompressedSize(src []byte) int {
	size := 0
	for at := 0; at < len(src); {
		var n int
		n, _, at = lzfStep(src, at)
		size += n
	}
	return size
}

// decompress reports whether src is sound and fills dst exactly (lzf_decompress).
func decompress(dst, src []byte) bool {
	used, end := expand(dst, 0, src)
	return used == len(src) && end == len(dst)
}

// expand carries out the instructions in src, and writes from dst[out] on. It stops
// before one that is cut short, does not fit, or reaches back before dst. It returns
// how much of src it used, and where the output ends.
func expand(dst []byte, out int, src []byte) (used, end int) {
	for used < len(src) {
		n, distance, next := lzfStep(src, used)
		end := out + n
		if next > len(src) || end > len(dst) || distance > out {
			break
		}
		if distance == 0 {
			out += copy(dst[out:end], src[next-n:next])
		}
		// A reference may overlap its own output, and then each copy doubles.
		for from := out - distance; out < end; {
			out += copy(dst[out:end], dst[from:out])
		}
		used = next
	}
	return used, out
}

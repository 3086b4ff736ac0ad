package rdb

import (
	"io"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/base/number"
)

// Every byte of a file belongs to a field that one of these methods reads, and
// each field starts with a call of begin.

const (
	notAScore = "a score is not a number"
	badLZF    = "LZF data does not expand to the %d bytes it claims"
)

func (in *input) begin() {
	if in.begun != nil {
		in.begun()
	}
	in.field = in.offset()
}

// loadByte reads an opcode, a type code or the first byte of a longer field.
func (in *input) loadByte() byte {
	in.begin()
	if !in.need(1) {
		return 0
	}
	in.used++
	return in.window[in.used-1]
}

// loadFixed reads a little-endian integer of n bytes.
func (in *input) loadFixed(n int) uint64 {
	in.begin()
	return in.uint(n)
}

// loadText reads n bytes that have no length before them.
func (in *input) loadText(n int, room *[]byte) []byte {
	in.begin()
	return in.take(n, room)
}

// loadLen reads a length or a count (rdbLoadLen).
func (in *input) loadLen() int { return in.finishLen(in.loadByte()) }

// loadUint reads any number that is written like a length.
func (in *input) loadUint() uint64 { return in.finishUint(in.loadByte()) }

func (in *input) finishUint(first byte) uint64 {
	switch {
	case first < len14:
		return uint64(first)
	case first < len32:
		return uint64(first-len14)<<8 | in.uint(1)
	case first > len64:
		in.damaged("no length starts with %#x", int(first))
		return 0
	}
	width := 4 << (first - len32)
	return bits.ReverseBytes64(in.uint(width)) >> (64 - 8*width)
}

func (in *input) finishLen(first byte) int {
	n := in.finishUint(first)
	if n > math.MaxInt {
		in.fail(nil, "a length is out of range")
		return 0
	}
	return int(n)
}

// finishSize is finishLen for the length of a string, which the structures keep in
// 32 bits. LZF packs a longer one into some 50 MB.
func (in *input) finishSize(first byte) int {
	n := in.finishLen(first)
	if uint64(n) > math.MaxUint32 {
		in.unsupported("a string of 4 GB or more")
		return 0
	}
	return n
}

// loadString reads a string in any encoding (rdbGenericLoadStringObject). The result
// is valid until the next read. It is in the window, in *room or in a Buffer.
func (in *input) loadString(room *[]byte, u use) []byte {
	first := in.loadByte()
	switch first {
	case encInt8, encInt16, encInt32:
		width := 1 << (first - encInt8)
		*room = strconv.AppendInt((*room)[:0], signExtend(in.uint(width), 8*width), 10)
		return *room
	case encLZF:
		return in.finishLZF(room, u)
	default:
		size := in.finishSize(first)
		if in.inPieces(size, u) && in.src != nil {
			return in.loadLong(size, u, func(dst io.Writer) { in.copyTo(dst, size) })
		}
		return in.take(size, room)
	}
}

// keepString is loadString for a string that has to outlast further reads.
func (in *input) keepString(room *[]byte, u use) []byte {
	held := len(in.held)
	s := in.loadString(room, u)
	if len(in.held) > held {
		return s
	}
	*room = append((*room)[:0], s...)
	return *room
}

// finishLZF reads a compressed string after its first byte (rdbLoadLzfStringObject).
func (in *input) finishLZF(room *[]byte, u use) []byte {
	compressedSize := in.finishLen(byte(in.uint(1)))
	size := in.finishSize(byte(in.uint(1)))
	if in.inPieces(size, u) {
		return in.loadLong(size, u, func(dst io.Writer) { in.expandTo(dst, compressedSize, size) })
	}
	src := in.take(compressedSize, &in.compressed)
	if size > cap(*room) && size == decompressedSize(src) {
		*room = slices.Grow((*room)[:0], size)
	}
	if size == 0 || size > cap(*room) || !decompress((*room)[:size], src) {
		in.damaged(badLZF, size)
		return nil
	}
	return (*room)[:size]
}

// loadTextScore reads a score as the book writes it.
func (in *input) loadTextScore(room *[]byte) float64 {
	n := in.loadByte()
	switch n {
	case scoreInfinity:
		return math.Inf(1)
	case scoreNegInfinity:
		return math.Inf(-1)
	case scoreNaN:
	default:
		score, ok := number.ParseFloat(in.take(int(n), room))
		if ok {
			return score
		}
	}
	in.fail(nil, notAScore)
	return 0
}

func (in *input) loadBinaryScore() float64 {
	score := math.Float64frombits(in.loadFixed(8))
	if math.IsNaN(score) {
		in.fail(nil, notAScore)
	}
	return score
}

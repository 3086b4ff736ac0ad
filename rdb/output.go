package rdb

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/rubricdb/rubric/internal/base/number"
)

const (
	// As in the book, only strings longer than this are compressed.
	maxUncompressed = 20
	// Compression must save this many bytes, because a compressed string has a longer header.
	minSaving = 4
	// lzfPiece is the most that is compressed at a time.
	lzfPiece = 1 << 20

	maxInt32Text = len("-2147483648")
)

// output encodes fields into a buffer, and keeps the checksum of the bytes that it has written.
// It is the writing half of Redis's rio. The first failure is kept, and nothing is written after it.
type output struct {
	dst io.Writer // nil if all is to stay in buf
	buf []byte
	crc uint64
	err error

	compress, checksum bool
	short              bool // the version has no 64-bit lengths

	lzf        *compressor // made on first use
	compressed []byte
}

// misuse fails because the caller has asked for something impossible.
func (out *output) misuse(reason string) {
	if out.err == nil {
		out.err = errors.New("rdb: " + reason)
	}
}

// spill flushes the buffer if it is full, and returns the first failure.
func (out *output) spill() error {
	if len(out.buf) >= bufferSize && out.dst != nil {
		out.flush()
	}
	return out.err
}

func (out *output) flush() {
	out.write(out.buf)
	out.buf = out.buf[:0]
}

func (out *output) write(p []byte) {
	if out.err != nil || len(p) == 0 {
		return
	}
	if out.checksum {
		out.crc = crc64(out.crc, p)
	}
	var n int
	n, out.err = out.dst.Write(p)
	if out.err == nil && n < len(p) {
		out.err = io.ErrShortWrite
	}
}

func (out *output) saveRaw(p []byte) {
	if len(p) < bufferSize || out.dst == nil {
		out.buf = append(out.buf, p...)
		return
	}
	out.flush()
	out.write(p)
}

func (out *output) saveByte(b byte) { out.buf = append(out.buf, b) }

func (out *output) saveUint64(v uint64) { out.buf = binary.LittleEndian.AppendUint64(out.buf, v) }

// saveLen writes a length or a count (rdbSaveLen).
func (out *output) saveLen(length int) {
	if length < 0 || out.short && uint64(length) >= 1<<32 {
		out.misuse("a length is out of range")
	}
	out.saveUints(uint64(length))
}

// saveUints writes numbers in the encoding of a length.
func (out *output) saveUints(numbers ...uint64) {
	for _, n := range numbers {
		switch {
		case n < 1<<6:
			out.saveByte(byte(n))
		case n < 1<<14:
			out.buf = append(out.buf, len14|byte(n>>8), byte(n))
		case n < 1<<32:
			out.buf = binary.BigEndian.AppendUint32(append(out.buf, len32), uint32(n))
		default:
			out.buf = binary.BigEndian.AppendUint64(append(out.buf, len64), n)
		}
	}
}

// saveString writes s in the shortest encoding that suits it (rdbSaveRawString).
func (out *output) saveString(s []byte) {
	if len(s) <= maxInt32Text && out.saveInteger(s) {
		return
	}
	if len(s) > maxUncompressed && out.compress && out.saveLZF(s) {
		return
	}
	out.saveLen(len(s))
	out.saveRaw(s)
}

// saveInteger writes s as an integer of 8, 16 or 32 bits if it is one, and reports whether it
// did (rdbTryIntegerEncoding).
func (out *output) saveInteger(s []byte) bool {
	switch n, ok := number.ParseInt(s); {
	case !ok || n != int64(int32(n)):
		return false
	case n == int64(int8(n)):
		out.buf = append(out.buf, encInt8, byte(n))
	case n == int64(int16(n)):
		out.buf = binary.LittleEndian.AppendUint16(append(out.buf, encInt16), uint16(n))
	default:
		out.buf = binary.LittleEndian.AppendUint32(append(out.buf, encInt32), uint32(n))
	}
	return true
}

// saveLZF writes s compressed, and reports whether that was worth it
// (rdbSaveLzfStringObject).
//
// The compressed length comes before the data. So that no whole copy is needed, a
// string of more than one piece is compressed twice: to count, and then to write.
// Pieces of LZF data that are joined together are LZF data too.
func (out *output) saveLZF(s []byte) bool {
	if out.lzf == nil {
		out.lzf = new(compressor)
	}
	size := 0
	for piece := range slices.Chunk(s, lzfPiece) {
		size += len(out.compressPiece(piece, len(s)))
	}
	if size > len(s)-minSaving {
		return false
	}
	out.saveByte(encLZF)
	out.saveLen(size)
	out.saveLen(len(s))
	if len(s) <= lzfPiece {
		out.saveRaw(out.compressed)
		return true
	}
	for piece := range slices.Chunk(s, lzfPiece) {
		out.saveRaw(out.compressPiece(piece, len(s)))
		_ = out.spill() // a failure is kept for the caller
	}
	return true
}

// compressPiece compresses a piece of a string that has size bytes in all.
func (out *output) compressPiece(piece []byte, size int) []byte {
	if size > lzfPiece {
		*out.lzf = compressor{} // both passes must find the same matches
	}
	out.compressed = out.lzf.compress(out.compressed[:0], piece)
	return out.compressed
}

// saveTextScore writes a score as the book does (rdbSaveDoubleValue).
func (out *output) saveTextScore(score float64) {
	switch {
	case math.IsInf(score, 1):
		out.saveByte(scoreInfinity)
	case math.IsInf(score, -1):
		out.saveByte(scoreNegInfinity)
	default:
		at := len(out.buf)
		out.buf = number.AppendFloat(append(out.buf, 0), score)
		out.buf[at] = byte(len(out.buf) - at - 1)
	}
}

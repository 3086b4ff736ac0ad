package rdb

import "io"

// longString is the length above which a string is read in pieces.
const longString = 64 << 10

// A Buffer is memory of the caller's that receives one long string.
type Buffer interface {
	// Write takes the next piece of the string. An error ends the reading.
	io.Writer
	// Bytes returns all that was written.
	Bytes() []byte
	// Release says that the reader will not use the Buffer again.
	Release()
}

// UseBuffers makes r read each long value or element into a Buffer from
// newBuffer, and not into the Go heap. The slices that r returns are then that
// Buffer's bytes. A payload is in memory already, so only its compressed strings
// need a Buffer.
//
// The size is only what the file claims. No more than that is written, but a
// Buffer should grow as the bytes arrive. If the caller stops before Next has
// returned an error or io.EOF, up to two Buffers are left unreleased.
func (r *Reader) UseBuffers(newBuffer func(size int) Buffer) { r.in.newBuffer = newBuffer }

// DiscardValues makes r check long strings without keeping them, where they are
// the value of a key or of a field, or an element of a list. They may then be nil.
func (r *Reader) DiscardValues() { r.discard = true }

// A use says what a string is read for, and so where it may go if it is long.
type use uint8

const (
	asName    use = iota // it stays in the Reader's own memory
	asData               // it may go to a Buffer
	asNothing            // it is only checked
)

// valueUse returns the use of a string whose content the Reader need not check.
func (r *Reader) valueUse() use {
	if r.discard {
		return asNothing
	}
	return asData
}

// inPieces reports whether a string of this size is read by loadLong.
func (in *input) inPieces(size int, u use) bool {
	return size > longString && (u == asNothing || u == asData && in.newBuffer != nil)
}

// loadLong lets read write a string piece by piece, and returns the string.
func (in *input) loadLong(size int, u use, read func(dst io.Writer)) []byte {
	if u == asNothing {
		read(io.Discard)
		return nil
	}
	buffer := in.newBuffer(size)
	in.held = append(in.held, buffer)
	read(buffer)
	if in.err != nil {
		return nil
	}
	return buffer.Bytes()
}

// release gives back the Buffers of the last record, item, node or part.
func (in *input) release() {
	for _, buffer := range in.held {
		buffer.Release()
	}
	in.held = in.held[:0]
}

// copyTo writes the next n bytes to dst.
func (in *input) copyTo(dst io.Writer, n int) {
	for n > 0 && in.need(1) {
		piece := in.window[in.used:]
		piece = piece[:min(len(piece), n)]
		in.used += len(piece)
		n -= len(piece)
		in.writeTo(dst, piece)
	}
}

func (in *input) writeTo(dst io.Writer, piece []byte) {
	if _, err := dst.Write(piece); err != nil {
		in.fail(err, err.Error())
	}
}

// expandTo writes to dst the size bytes that the next n bytes of LZF data stand
// for. Of the output it keeps only as much as a reference can reach back.
func (in *input) expandTo(dst io.Writer, n, size int) {
	if in.expanded == nil {
		in.expanded = make([]byte, lzfMaxDistance+bufferSize)
	}
	var src []byte // the end of the last piece of input may be half an instruction
	history, left := 0, size
	for in.err == nil && (n > 0 || len(src) > 0) {
		if len(src) <= lzfMaxLiteral && n > 0 {
			more := min(n, bufferSize, max(len(in.window)-in.used, 1))
			in.pending = append(append(in.pending[:0], src...), in.take(more, &in.compressed)...)
			src, n = in.pending, n-more
			continue
		}
		used, end := expand(in.expanded[:min(len(in.expanded), history+left)], history, src)
		if used == 0 {
			break
		}
		in.writeTo(dst, in.expanded[history:end])
		src, left = src[used:], left-(end-history)
		history = copy(in.expanded, in.expanded[max(end-lzfMaxDistance, 0):end])
	}
	if n > 0 || len(src) > 0 || left > 0 {
		in.copyTo(io.Discard, n) // a file that is cut short is reported as that
		in.damaged(badLZF, size)
	}
}

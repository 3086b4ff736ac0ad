package rdb

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// input hands out the bytes of a file, and keeps their offset and checksum. It is the
// reading half of Redis's rio.
//
// Its window is the bufio.Reader's own buffer, and it consumes only the bytes that have
// been used. So most strings are never copied, the checksum runs over whole buffers, and
// what follows the file stays unread.
//
// The first failure is kept, and all reads after it return zero values. So callers check
// only once for each record or item.
type input struct {
	src    *bufio.Reader // nil if window is all that there is
	window []byte
	used   int    // bytes of window
	base   int64  // the offset of window[0]
	crc    uint64 // of all before window[0]

	field      int64  // the offset of the field being read
	compressed []byte // room for LZF data that outgrows the window
	err        *Error
	begun      func() // if set, is called as each field begins

	newBuffer         func(size int) Buffer // see [Reader.UseBuffers]
	held              []Buffer              // not yet released
	pending, expanded []byte                // room for the input and output of expandTo
}

func (in *input) offset() int64 { return in.base + int64(in.used) }

// fail records that the current field is at fault. See [Error] for the cause.
func (in *input) fail(cause error, reason string) {
	if in.err == nil {
		in.err = &Error{Offset: in.field, Reason: reason, Err: cause}
		in.window = in.window[:in.used]
	}
}

func (in *input) damaged(format string, n int) {
	in.fail(nil, fmt.Sprintf(format, n))
}

func (in *input) unsupported(what string) {
	in.fail(errors.ErrUnsupported, what+" is not supported")
}

// consume adds the used bytes to the checksum, and removes them from the source.
func (in *input) consume() {
	in.crc = crc64(in.crc, in.window[:in.used])
	_, _ = in.src.Discard(in.used) // cannot fail: they are in its buffer
	in.base += int64(in.used)
	in.window, in.used = in.window[in.used:], 0
}

// need makes sure that the window has n unused bytes, and reports whether it could. It may
// overwrite the used bytes. n must not exceed the size of the buffer.
func (in *input) need(n int) bool {
	return n <= len(in.window)-in.used || in.fill(n)
}

func (in *input) fill(n int) bool {
	if in.err != nil {
		return false
	}
	err := io.EOF
	if in.src != nil {
		in.consume()
		_, err = in.src.Peek(n)
		in.window, _ = in.src.Peek(in.src.Buffered())
	}
	if errors.Is(err, io.EOF) {
		in.fail(io.ErrUnexpectedEOF, fmt.Sprintf("the data ends early, after %d bytes", in.base+int64(len(in.window))))
	} else if err != nil {
		in.fail(err, err.Error())
	}
	return err == nil
}

// peek returns the next byte without using it.
func (in *input) peek() byte {
	if !in.need(1) {
		return 0
	}
	return in.window[in.used]
}

// uint reads a little-endian integer of n bytes.
func (in *input) uint(n int) uint64 {
	if !in.need(n) {
		return 0
	}
	in.used += n
	return littleEndian(in.window[in.used-n : in.used])
}

// take returns the next n bytes, valid until the next read. If they do not fit
// in the window they are gathered in *room.
func (in *input) take(n int, room *[]byte) []byte {
	if in.src != nil && n > in.src.Size() {
		return in.gather(n, room)
	}
	if !in.need(n) {
		return nil
	}
	in.used += n
	return in.window[in.used-n : in.used : in.used]
}

// gather reads n bytes into *room. The file may be wrong about n, so *room grows only as
// the bytes arrive.
func (in *input) gather(n int, room *[]byte) []byte {
	b := (*room)[:0]
	for len(b) < n {
		if !in.need(1) {
			return nil
		}
		piece := in.window[in.used:]
		piece = piece[:min(len(piece), n-len(b))]
		if size := len(b) + len(piece); size > cap(b) {
			b = append(make([]byte, 0, 2*min(size, n/2+1)), b...)
		}
		b = append(b, piece...)
		in.used += len(piece)
	}
	*room = b
	return b
}

func littleEndian(b []byte) uint64 {
	var v uint64
	for i := len(b) - 1; i >= 0; i-- {
		v = v<<8 | uint64(b[i])
	}
	return v
}

// signExtend reads the low width bits of v as a two's complement integer.
func signExtend(v uint64, width int) int64 {
	return int64(v<<(64-width)) >> (64 - width)
}

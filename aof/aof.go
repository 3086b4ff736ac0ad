// Package aof reads and writes the append-only files of chapter 11. It streams
// over io and needs no server.
//
// Such a file is a series of commands, each as a client would send it:
//
//	*3\r\n $3\r\nSET\r\n $3\r\nmsg\r\n $5\r\nhello\r\n
//
// [AppendCommand] encodes one, a [Reader] reads them back, and a [Rewriter]
// turns data into the commands that would rebuild it.
//
// Three things are newer than the book. A file may start with a whole RDB file
// ([HasPreamble]). A line that starts with # is an annotation. And Redis 7 splits
// the file into several, which a manifest lists ([ParseManifest]).
package aof

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strconv"
)

const crlf = "\r\n"

// AppendCommand appends a command, given as its name and arguments, to dst
// (catAppendOnlyGenericCommand).
func AppendCommand(dst []byte, args ...[]byte) []byte {
	dst = appendHeader(dst, '*', len(args))
	for _, arg := range args {
		dst = appendBulk(dst, arg)
	}
	return dst
}

func appendBulk(dst, arg []byte) []byte {
	dst = appendHeader(dst, '$', len(arg))
	return append(append(dst, arg...), crlf...)
}

func appendHeader(dst []byte, kind byte, n int) []byte {
	// Nearly all counts and lengths are short enough to spare the call of strconv.
	switch {
	case n < 10:
		return append(dst, kind, byte('0'+n), '\r', '\n')
	case n < 100:
		return append(dst, kind, byte('0'+n/10), byte('0'+n%10), '\r', '\n')
	}
	return append(strconv.AppendInt(append(dst, kind), int64(n), 10), crlf...)
}

// HasPreamble reports whether r starts with an RDB file, and consumes nothing.
// If it does, read that from r with an rdb.Reader, then give r and that reader's
// Offset to [NewReader].
func HasPreamble(r *bufio.Reader) (bool, error) {
	start, err := r.Peek(len("VALKEY"))
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return bytes.HasPrefix(start, []byte("REDIS")) || string(start) == "VALKEY", err
}

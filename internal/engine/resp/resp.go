// Package resp is the protocol: it parses requests and encodes replies, and does no I/O.
//
// A request is an array of bulk strings, or a line of words for a person at a
// terminal:
//
//	*2\r\n$3\r\nGET\r\n$4\r\nname\r\n
//	GET name\r\n
//
// The book has RESP2 only. A client of Redis 7.0 may ask for RESP3, which adds
// maps, sets, doubles and a single null.
package resp

import (
	"fmt"
	"strconv"
	"strings"
)

// Version is the version of the protocol in which a client gets its replies.
type Version uint8

// The versions.
const (
	RESP2 Version = 2
	RESP3 Version = 3
)

// An Error is the text of an error reply. Its first word is a code, such as ERR
// or WRONGTYPE.
type Error string

func (e Error) Error() string { return string(e) }

// Errorf formats an Error. Line breaks at its end, which come from an argument that
// it repeats, are dropped; a reply turns any others into spaces.
func Errorf(format string, args ...any) error {
	return Error(strings.TrimRight(fmt.Sprintf(format, args...), "\r\n"))
}

// MaxHeader is the most that AppendHeader appends.
const MaxHeader = len("*-9223372036854775808\r\n")

// AppendHeader appends a line of a type byte and a number: an integer, or the
// length of what follows.
func AppendHeader(dst []byte, kind byte, n int64) []byte {
	switch {
	case uint64(n) < 10: // nearly all numbers are this small, and this is faster than strconv
		return append(dst, kind, '0'+byte(n), '\r', '\n')
	case uint64(n) < 100:
		return append(dst, kind, '0'+byte(n/10), '0'+byte(n%10), '\r', '\n')
	default:
		return append(strconv.AppendInt(append(dst, kind), n, 10), '\r', '\n')
	}
}

// AppendBulk appends a bulk string.
func AppendBulk[S string | []byte](dst []byte, s S) []byte {
	return append(append(AppendHeader(dst, '$', int64(len(s))), s...), '\r', '\n')
}

// AppendRequest appends a request.
func AppendRequest(dst []byte, args [][]byte) []byte {
	dst = AppendHeader(dst, '*', int64(len(args)))
	for _, arg := range args {
		dst = AppendBulk(dst, arg)
	}
	return dst
}

// Reusable empties a buffer for the next message, unless it is too large to keep.
func Reusable(buffer []byte) []byte {
	const maxKept = 256 << 10
	if cap(buffer) > maxKept {
		return nil
	}
	return buffer[:0]
}

package client

import (
	"errors"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// These methods are the book's addReply family. They format a reply in the client's
// version of the protocol, and copy what they are given. None of them can fail. Most
// return an error that is always nil, so that a command can end with "return c.Reply.Int(1)".

// Raw appends bytes that are in protocol form already.
func (r *Reply) Raw(b []byte) error {
	write(r, b)
	return nil
}

func (r *Reply) literal(s string) error {
	r.reserve(len(s))
	r.tail = append(r.tail, s...)
	return nil
}

// either adds a reply that differs between RESP2 and RESP3.
func (r *Reply) either(resp2, resp3 string) error {
	if r.Version == resp.RESP3 {
		return r.literal(resp3)
	}
	return r.literal(resp2)
}

func (r *Reply) header(kind byte, n int64) {
	r.reserve(resp.MaxHeader)
	r.tail = resp.AppendHeader(r.tail, kind, n)
}

// OK replies +OK.
func (r *Reply) OK() error { return r.literal("+OK\r\n") }

// Status replies a simple string.
func (r *Reply) Status(s string) error { return r.line("+", s) }

// Error replies an error. One that is not a resp.Error gets the code ERR.
// Commands return their errors instead, so that they are counted.
func (r *Reply) Error(err error) error { return r.line("-", ErrorText(err)) }

// ErrorText returns what Error sends for err.
func ErrorText(err error) string {
	if _, ok := errors.AsType[resp.Error](err); ok {
		return err.Error()
	}
	return "ERR " + err.Error()
}

// line replies text that has no length, and so must not hold a line break.
func (r *Reply) line(kind, text string) error {
	r.literal(kind)
	start := 0
	for i := range len(text) {
		if text[i] == '\r' || text[i] == '\n' {
			write(r, text[start:i])
			r.literal(" ")
			start = i + 1
		}
	}
	write(r, text[start:])
	return r.literal("\r\n")
}

// Int replies an integer.
func (r *Reply) Int(n int) error { return r.Int64(int64(n)) }

// Int64 replies an integer.
func (r *Reply) Int64(n int64) error {
	r.header(':', n)
	return nil
}

// Bool replies the integer 1 or 0, in both protocols.
func (r *Reply) Bool(b bool) error {
	if b {
		return r.literal(":1\r\n")
	}
	return r.literal(":0\r\n")
}

// Bulk replies a string of any bytes. Inlined into another package, the generic
// call would move bytes on the caller's stack to the Go heap.
//
//go:noinline
func (r *Reply) Bulk(b []byte) error { return bulk(r, b) }

// BulkString is Bulk for a Go string.
func (r *Reply) BulkString(s string) error { return bulk(r, s) }

func bulk[S string | []byte](r *Reply, s S) error {
	if len(s)+resp.MaxHeader+len("\r\n") <= r.room() {
		r.tail = resp.AppendBulk(r.tail, s)
		return nil
	}
	r.header('$', int64(len(s)))
	write(r, s)
	return r.literal("\r\n")
}

// BulkOrNull replies b if there is one, and Null otherwise.
func (r *Reply) BulkOrNull(b []byte, exists bool) error {
	if !exists {
		return r.Null()
	}
	return r.Bulk(b)
}

// Verbatim replies text for a person to read.
func (r *Reply) Verbatim(text []byte) error { return verbatim(r, "txt", text) }

// VerbatimAs is Verbatim with the name of a format, which is cut or padded to
// three bytes.
func (r *Reply) VerbatimAs(format, text string) error { return verbatim(r, format, text) }

func verbatim[S string | []byte](r *Reply, format string, text S) error {
	if r.Version == resp.RESP2 {
		return bulk(r, text)
	}
	prefix := []byte("   :")
	copy(prefix[:3], format)
	r.header('=', int64(len(prefix)+len(text)))
	write(r, prefix)
	write(r, text)
	return r.literal("\r\n")
}

// Boolean replies true or false, which in RESP2 is 1 or 0.
func (r *Reply) Boolean(b bool) error {
	if b {
		return r.either(":1\r\n", "#t\r\n")
	}
	return r.either(":0\r\n", "#f\r\n")
}

// BigNumber replies an integer of any length, which in RESP2 is a bulk string.
func (r *Reply) BigNumber(digits string) error {
	if r.Version == resp.RESP2 {
		return r.BulkString(digits)
	}
	return r.line("(", digits)
}

// Double replies a floating-point number, which in RESP2 is a bulk string.
func (r *Reply) Double(f float64) error {
	var storage [32]byte
	if r.client.list.cfg.Dialect.ShortFloats {
		return r.DoubleText(number.AppendShortFloat(storage[:0], f))
	}
	return r.DoubleText(number.AppendFloat(storage[:0], f))
}

// DoubleText is Double for a number that is already formatted.
func (r *Reply) DoubleText(digits []byte) error {
	if r.Version == resp.RESP2 {
		return r.Bulk(digits)
	}
	r.literal(",")
	write(r, digits)
	return r.literal("\r\n")
}

// Null replies that there is no string.
func (r *Reply) Null() error { return r.either("$-1\r\n", "_\r\n") }

// NullArray replies that there is no array.
func (r *Reply) NullArray() error { return r.either("*-1\r\n", "_\r\n") }

// Array starts an array of n replies.
func (r *Reply) Array(n int) error {
	r.header('*', int64(n))
	return nil
}

// Map starts a map of n pairs, which in RESP2 is an array of twice as many.
func (r *Reply) Map(n int) error { return r.aggregate('%', n) }

// Set starts a set of n replies, which in RESP2 is an array.
func (r *Reply) Set(n int) error { return r.aggregate('~', n) }

// Push starts n replies that answer no request, which in RESP2 is an array.
func (r *Reply) Push(n int) error { return r.aggregate('>', n) }

func (r *Reply) aggregate(kind byte, n int) error {
	kind, n = r.downgrade(kind, n)
	r.header(kind, int64(n))
	return nil
}

func (r *Reply) downgrade(kind byte, n int) (byte, int) {
	switch {
	case r.Version == resp.RESP3:
		return kind, n
	case kind == '%':
		return '*', 2 * n
	default:
		return '*', n
	}
}

// SetArray makes a deferred reply an array of n replies.
func (r *Reply) SetArray(d Deferred, n int) error { return r.setAggregate(d, '*', n) }

// SetMap makes a deferred reply a map of n pairs.
func (r *Reply) SetMap(d Deferred, n int) error { return r.setAggregate(d, '%', n) }

// SetSet makes a deferred reply a set of n replies.
func (r *Reply) SetSet(d Deferred, n int) error { return r.setAggregate(d, '~', n) }

// SetBulk makes a deferred reply a bulk string of the n bytes that Raw has added since.
func (r *Reply) SetBulk(d Deferred, n int) error {
	r.setDeferred(d, '$', n)
	return r.literal("\r\n")
}

func (r *Reply) setAggregate(d Deferred, kind byte, n int) error {
	kind, n = r.downgrade(kind, n)
	r.setDeferred(d, kind, n)
	return nil
}

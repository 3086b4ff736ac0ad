// Package format spells replies in the ways that redis-cli does, byte for byte, since
// scripts parse them.
package format

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/reply"
)

// A Style is a way to spell replies.
type Style int

// The styles.
const (
	Standard Style = iota // for people: with types, quotes and numbered elements
	Raw                   // the bare values
	CSV
	JSON
	QuotedJSON // JSON in which bytes outside ASCII are escaped as in Standard
)

// A Format is a Style and the delimiters that Raw uses.
type Format struct {
	Style   Style
	Between string // separates the elements of a reply
	After   string // ends a reply
}

// Reply returns the text of a reply, with its ending.
func (f Format) Reply(r reply.Reply) []byte {
	switch f.Style {
	case Raw:
		return append(f.appendRaw(nil, r), f.After...)
	case CSV:
		return append(appendCSV(nil, r), '\n')
	case JSON, QuotedJSON:
		return append(f.appendJSON(nil, r), '\n')
	case Standard:
	}
	return appendStandard(nil, r, "")
}

// Report returns a reply that is a text with its own line ends, such as that of INFO.
// It is the same in every style.
func (f Format) Report(r reply.Reply) []byte { return f.appendRaw(nil, r) }

// Push is Reply, except that it shows people an invalidation in one line.
func (f Format) Push(r reply.Reply) []byte {
	if f.Style != Standard || len(r.Elems) != 2 || r.Elems[0].Text != "invalidate" || !r.Elems[1].IsAggregate() {
		return f.Reply(r)
	}
	var keys []string
	for _, key := range r.Elems[1].Elems {
		keys = append(keys, "'"+key.Text+"'")
	}
	return []byte("-> invalidate: " + strings.Join(keys, ", ") + "\n")
}

// Quote is the book's sdscatrepr: it puts a string in double quotes, and escapes every
// byte that is not printable ASCII.
func Quote(s string) string { return string(appendQuoted(nil, s)) }

func appendQuoted(out []byte, s string) []byte {
	const digits = "0123456789abcdef"
	out = append(out, '"')
	for _, b := range []byte(s) {
		if i := strings.IndexByte("\\\"\n\r\t\a\b", b); i >= 0 {
			out = append(out, '\\', `\"nrtab`[i])
		} else if b < ' ' || b > '~' {
			out = append(out, '\\', 'x', digits[b>>4], digits[b&15])
		} else {
			out = append(out, b)
		}
	}
	return append(out, '"')
}

func truth(r reply.Reply) string { return strconv.FormatBool(r.Text == "t") }

func (f Format) appendRaw(out []byte, r reply.Reply) []byte {
	switch {
	case r.Err() != nil:
		return append(out, r.Text+"\n"...)
	case r.Kind == reply.Boolean:
		return append(out, "("+truth(r)+")"...)
	}
	for i, elem := range r.Elems {
		if r.Kind == reply.Map && i%2 == 1 {
			out = append(out, ' ')
		} else if i > 0 {
			out = append(out, f.Between...)
		}
		out = f.appendRaw(out, elem)
	}
	return append(out, r.Content()...)
}

// appendCSV flattens nested aggregates into one row.
func appendCSV(out []byte, r reply.Reply) []byte {
	switch r.Kind {
	case reply.Error, reply.BulkError:
		return appendQuoted(append(out, "ERROR,"...), r.Text)
	case reply.Status, reply.Bulk, reply.Verbatim:
		return appendQuoted(out, r.Content())
	case reply.Null:
		return append(out, "NULL"...)
	case reply.Boolean:
		return append(out, truth(r)...)
	}
	for i, elem := range r.Elems {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendCSV(out, elem)
	}
	return append(out, r.Text...)
}

func (f Format) appendJSON(out []byte, r reply.Reply) []byte {
	switch r.Kind {
	case reply.Error, reply.BulkError:
		return f.appendJSONString(append(out, "error:"...), r.Text)
	case reply.Status, reply.Bulk, reply.Verbatim:
		return f.appendJSONString(out, r.Content())
	case reply.Null:
		return append(out, "null"...)
	case reply.Boolean:
		return append(out, truth(r)...)
	case reply.Map:
		return f.appendJSONObject(out, r.Elems)
	case reply.Array, reply.Set, reply.Push:
		out = append(out, '[')
		for i, elem := range r.Elems {
			if i > 0 {
				out = append(out, ',')
			}
			out = f.appendJSON(out, elem)
		}
		return append(out, ']')
	}
	return append(out, r.Text...)
}

func (f Format) appendJSONObject(out []byte, pairs []reply.Reply) []byte {
	out = append(out, '{')
	for i := 0; i+1 < len(pairs); i += 2 {
		if i > 0 {
			out = append(out, ',')
		}
		if key := f.appendJSON(nil, pairs[i]); key[0] == '"' {
			out = append(out, key...)
		} else { // JSON allows only strings as keys
			out = f.appendJSONString(out, string(key))
		}
		out = f.appendJSON(append(out, ':'), pairs[i+1])
	}
	return append(out, '}')
}

// appendJSONString keeps bytes that are not UTF-8, which encoding/json would replace.
func (f Format) appendJSONString(out []byte, s string) []byte {
	if f.Style == QuotedJSON {
		quoted := Quote(s)
		s = quoted[1 : len(quoted)-1]
	}
	out = append(out, '"')
	for _, b := range []byte(s) {
		if i := strings.IndexByte("\\\"\n\r\t\f\b", b); i >= 0 {
			out = append(out, '\\', `\"nrtfb`[i])
		} else if b < ' ' {
			out = fmt.Appendf(out, `\u%04x`, b)
		} else {
			out = append(out, b)
		}
	}
	return append(out, '"')
}

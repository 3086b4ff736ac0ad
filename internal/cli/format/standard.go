package format

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/reply"
)

// appendStandard appends whole lines. The first continues the line that out ends in, and
// the others begin with indent.
func appendStandard(out []byte, r reply.Reply, indent string) []byte {
	switch r.Kind {
	case reply.Array:
		return appendNumbered(out, r, indent, ')', "array")
	case reply.Push:
		return appendNumbered(out, r, indent, ')', "push")
	case reply.Set:
		return appendNumbered(out, r, indent, '~', "set")
	case reply.Map:
		return appendNumbered(out, r, indent, '#', "hash")
	case reply.Bulk:
		out = appendQuoted(out, r.Text)
	case reply.Error, reply.BulkError:
		out = append(out, "(error) "+r.Text...)
	case reply.Integer:
		out = append(out, "(integer) "+r.Text...)
	case reply.Double:
		out = append(out, "(double) "+r.Text...)
	case reply.BigNumber:
		out = append(out, "(big number) "+r.Text...)
	case reply.Boolean:
		out = append(out, "("+truth(r)+")"...)
	case reply.Null:
		out = append(out, "(nil)"...)
	default:
		out = append(out, r.Content()...)
	}
	return append(out, '\n')
}

func appendNumbered(out []byte, r reply.Reply, indent string, mark byte, name string) []byte {
	if len(r.Elems) == 0 {
		return append(out, "(empty "+name+")\n"...)
	}
	step := elemsPerEntry(r)
	width := len(strconv.Itoa(len(r.Elems) / step))
	inner := indent + strings.Repeat(" ", width+len(") "))
	for i := 0; i+step <= len(r.Elems); i += step {
		if i > 0 {
			out = append(out, indent...)
		}
		out = fmt.Appendf(out, "%*d%c ", width, i/step+1, mark)
		out = appendStandard(out, r.Elems[i], inner)
		if r.Kind == reply.Map {
			value := r.Elems[i+1]
			out = append(out[:len(out)-1], " => "...)
			if takesManyLines(value) {
				out = append(out, "\n"+inner...)
			}
			out = appendStandard(out, value, inner)
		}
	}
	return out
}

func elemsPerEntry(r reply.Reply) int {
	if r.Kind == reply.Map {
		return 2
	}
	return 1
}

func takesManyLines(r reply.Reply) bool {
	n := len(r.Elems)
	return n > elemsPerEntry(r) || n > 0 && takesManyLines(r.Elems[n-1])
}

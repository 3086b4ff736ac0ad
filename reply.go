package rubric

import (
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/reply"
)

// A Reply is what a command has answered, in RESP2: a string, an integer, an array or null.
type Reply struct{ r reply.Reply }

// An Error is an error reply, such as "WRONGTYPE Operation against a key …". Its first word
// is its code.
type Error string

func (e Error) Error() string { return string(e) }

// Err returns the reply as an Error if it is one, and otherwise nil. Do checks that for
// the reply itself, so this is for the elements of an array.
func (r Reply) Err() error {
	if r.r.Err() != nil {
		return Error(r.r.Text)
	}
	return nil
}

// IsNull reports whether the reply is null, as that of GET is for a missing key.
func (r Reply) IsNull() bool { return r.r.Kind == '_' }

// String returns the bytes of a string, the digits of an integer, and "" for null. An
// array is spelled as [a b c], for people to read.
func (r Reply) String() string {
	if r.r.Kind != '*' {
		return r.r.Text
	}
	var words []string
	for _, element := range r.Elements() {
		words = append(words, element.String())
	}
	return "[" + strings.Join(words, " ") + "]"
}

// Int returns an integer, or a string that spells one. For any other reply it reports false.
func (r Reply) Int() (n int64, ok bool) {
	n, err := strconv.ParseInt(r.r.Text, 10, 64)
	if err != nil {
		return 0, false
	}
	return n, true
}

// Elements returns those of an array, and nil for any other reply.
func (r Reply) Elements() []Reply {
	var elements []Reply
	for _, element := range r.r.Elems {
		elements = append(elements, Reply{element})
	}
	return elements
}

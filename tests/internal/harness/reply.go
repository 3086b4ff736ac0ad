package harness

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Kind is the type of a reply: its first byte.
type Kind byte

// The kinds of RESP2, then those that RESP3 adds.
const (
	Status  Kind = '+'
	Error   Kind = '-'
	Integer Kind = ':'
	Bulk    Kind = '$'
	Array   Kind = '*'

	Null      Kind = '_'
	Double    Kind = ','
	Boolean   Kind = '#'
	BigNumber Kind = '('
	BulkError Kind = '!'
	Verbatim  Kind = '='
	Map       Kind = '%'
	Set       Kind = '~'
	Push      Kind = '>'
	Attribute Kind = '|'
)

// A Reply is one reply, both as it was sent and as a tree.
type Reply struct {
	Raw   string // every byte, those of the elements included
	Kind  Kind
	Nil   bool    // a null of either protocol
	Text  string  // the content of any kind that is not an aggregate
	Int   int64   // the value of an Integer
	Elems []Reply // of an aggregate; a Map's keys and values alternate
}

// IsError reports whether the reply is an error.
func (r Reply) IsError() bool { return r.Kind == Error || r.Kind == BulkError }

// Strings returns the Text of each element.
func (r Reply) Strings() []string {
	texts := make([]string, len(r.Elems))
	for i, elem := range r.Elems {
		texts[i] = elem.Text
	}
	return texts
}

// Field returns the value for a key in a Map, or in the flat array that stands
// for one in RESP2. It is the zero Reply if there is no such key.
func (r Reply) Field(key string) Reply {
	for i := 0; i+1 < len(r.Elems); i += 2 {
		if r.Elems[i].Text == key {
			return r.Elems[i+1]
		}
	}
	return Reply{}
}

// String returns the bytes, quoted.
func (r Reply) String() string { return strconv.Quote(r.Raw) }

// ReadReply reads one reply. It is strict, since the framing is under test too.
func ReadReply(in *bufio.Reader) (Reply, error) {
	line, err := in.ReadString('\n')
	if err != nil {
		return Reply{Raw: line}, err
	}
	header, ok := strings.CutSuffix(line[1:], "\r\n")
	if !ok {
		return Reply{Raw: line}, fmt.Errorf("line %q does not end in CRLF", line)
	}
	r := Reply{Raw: line, Kind: Kind(line[0])}
	switch r.Kind {
	case Status, Error, Double, Boolean, BigNumber:
		r.Text = header
	case Null:
		r.Nil = true
	case Integer:
		r.Text = header
		r.Int, err = strconv.ParseInt(header, 10, 64)
	case Bulk, BulkError, Verbatim:
		err = r.readBody(in, header, (*Reply).readText)
	case Array, Map, Set, Push, Attribute:
		err = r.readBody(in, header, (*Reply).readElems)
	default:
		err = fmt.Errorf("line %q begins no reply", line)
	}
	return r, err
}

func (r *Reply) readBody(in *bufio.Reader, header string, read func(*Reply, *bufio.Reader, int64) error) error {
	if header == "-1" {
		r.Nil = true
		return nil
	}
	n, err := strconv.ParseUint(header, 10, 32)
	if err != nil {
		return fmt.Errorf("bad length in %q", r.Raw)
	}
	return read(r, in, int64(n))
}

func (r *Reply) readText(in *bufio.Reader, n int64) error {
	header := len(r.Raw)
	raw := append(make([]byte, 0, int64(header)+n+2), r.Raw...)
	got, err := io.ReadFull(in, raw[header:cap(raw)])
	r.Raw = string(raw[:header+got])
	if err != nil {
		return err
	}
	text, ok := strings.CutSuffix(r.Raw[header:], "\r\n")
	if !ok {
		return fmt.Errorf("string %q does not end in CRLF", r.Raw)
	}
	r.Text = text
	if r.Kind == Verbatim {
		_, r.Text, _ = strings.Cut(text, ":") // drop the format, "txt"
	}
	return nil
}

func (r *Reply) readElems(in *bufio.Reader, n int64) error {
	if r.Kind == Map || r.Kind == Attribute {
		n *= 2
	}
	var raw strings.Builder
	raw.WriteString(r.Raw)
	defer func() { r.Raw = raw.String() }()
	for range n {
		elem, err := ReadReply(in)
		raw.WriteString(elem.Raw)
		if err != nil {
			return err
		}
		r.Elems = append(r.Elems, elem)
	}
	return nil
}

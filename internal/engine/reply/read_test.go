package reply

import (
	"bufio"
	"reflect"
	"strings"
	"testing"
)

func wire(text string) *bufio.Reader { return bufio.NewReaderSize(strings.NewReader(text), 16) }

func TestRead(t *testing.T) {
	long := strings.Repeat("x", 100)
	one := Reply{Kind: Integer, Text: "1", Len: 1}
	for text, want := range map[string]Reply{
		"+" + long + "\r\n":              {Kind: Status, Text: long, Len: 100},
		"$100\r\n" + long + "\r\n":       {Kind: Bulk, Text: long, Len: 100},
		"$-1\r\n":                        {Kind: Null},
		"*-1\r\n":                        {Kind: Null},
		"%1\r\n:1\r\n:1\r\n":             {Kind: Map, Elems: []Reply{one, one}, Len: 2},
		">1\r\n:1\r\n":                   {Kind: Push, Elems: []Reply{one}, Len: 1},
		"*1\r\n|1\r\n:1\r\n:1\r\n#t\r\n": {Kind: Array, Len: 1, Elems: []Reply{{Kind: Boolean, Text: "t", Len: 1, Attributes: []Reply{one, one}}}},
	} {
		in := wire(text)
		if got, err := Read(in); err != nil || !reflect.DeepEqual(got, want) || in.Buffered() > 0 {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

func TestWhatIsBeyondTheLimitsIsSkipped(t *testing.T) {
	in := wire("*3\r\n$30\r\n" + strings.Repeat("x", 30) + "\r\n$3\r\nabc\r\n:1\r\n+next\r\n")
	got, err := ReadWithin(in, Limits{Bytes: 10, Prefix: 2, Elems: 2, Depth: 1})
	want := Reply{Kind: Array, Len: 3, Elems: []Reply{{Kind: Bulk, Text: "xxxxx", Len: 30}, {Kind: Bulk, Text: "ab", Len: 3}}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if next, err := Read(in); next.Text != "next" {
		t.Errorf("the next reply is %+v, %v", next, err)
	}
}

func TestWhatIsNoReplyIsAnError(t *testing.T) {
	for _, text := range []string{
		"", "\r\n", "+OK", "HTTP/1.1 400\r\n", "$-2\r\n", "$500000000000\r\nshort", "*500000000000\r\n:1\r\n",
		strings.Repeat("*1\r\n", 2*maxDepth) + ":1\r\n", strings.Repeat("|0\r\n", 2*maxDepth) + ":1\r\n",
	} {
		if _, err := Read(wire(text)); err == nil {
			t.Errorf("%.30q was read as a reply", text)
		}
	}
}

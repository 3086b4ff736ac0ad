package harness

import (
	"bufio"
	"slices"
	"strings"
	"testing"
)

func parse(raw string) (Reply, error) {
	return ReadReply(bufio.NewReader(strings.NewReader(raw)))
}

func TestReadReplyKeepsBytesAndTree(t *testing.T) {
	const raw = "%4\r\n+list\r\n*3\r\n$4\r\na\r\nb\r\n$0\r\n\r\n,1.5\r\n+n\r\n:-7\r\n" +
		"+nulls\r\n~3\r\n_\r\n$-1\r\n*-1\r\n+text\r\n=7\r\ntxt:a:b\r\n"
	r, err := parse(raw + "+next\r\n")
	if err != nil || r.Raw != raw || r.Kind != Map {
		t.Fatalf("got %v, %v", r, err)
	}
	if got := r.Field("list").Strings(); !slices.Equal(got, []string{"a\r\nb", "", "1.5"}) {
		t.Errorf("list is %q", got)
	}
	if n, text := r.Field("n").Int, r.Field("text").Text; n != -7 || text != "a:b" {
		t.Errorf("n is %d, text is %q", n, text)
	}
	for i := range 3 {
		if null := r.Field("nulls").Elems[i]; !null.Nil {
			t.Errorf("%v is not nil", null)
		}
	}
}

func TestReadReplyRefusesBadFraming(t *testing.T) {
	for _, raw := range []string{"", "\n", "\r\n", "+OK\n", "?\r\n", ":x\r\n", "$-2\r\n", "$1\r\nab\r\n", "$3\r\na", "*2\r\n:1\r\n"} {
		if r, err := parse(raw); err == nil {
			t.Errorf("%q was read as %v", raw, r)
		}
	}
}

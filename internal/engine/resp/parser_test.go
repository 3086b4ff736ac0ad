package resp

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// parseInPieces gives the parser piece more bytes at a time, and returns each
// request, and last the error if there is one.
func parseInPieces(p Parser, input string, piece int) (results []string) {
	var buf []byte
	for part := range slices.Chunk([]byte(input), piece) {
		for buf = append(buf, part...); ; {
			args, size, err := p.Parse(nil, buf)
			if err != nil {
				return append(results, err.Error())
			}
			if size == 0 {
				break
			}
			results, buf = append(results, fmt.Sprintf("%q", args)), buf[size:]
		}
	}
	return results
}

const protocolError = "ERR Protocol error: "

var parserCases = map[string][]string{
	"*2\r\n$3\r\nGET\r\n$1\r\nk\r\nPING\r\n":     {`["GET" "k"]`, `["PING"]`},
	"*2\r\n$0\r\n\r\n$10\r\na\r\nb\x00cdefg\r\n": {`["" "a\r\nb\x00cdefg"]`},
	"*0\r\n*-1\r\n\r\n \n":                       {"[]", "[]", "[]", "[]"},
	"set k \"a b\"\n":                            {`["set" "k" "a b"]`},
	"*2147483647\r\n$1000\r\nabc":                nil,
	"*1\r\n$1\r\na\r":                            nil,
	"PING\r\nget \"k\r\n":                        {`["PING"]`, protocolError + "unbalanced quotes in request"},
	"*2147483648\r\n":                            {protocolError + "invalid multibulk length"},
	"*01\r\n":                                    {protocolError + "invalid multibulk length"},
	"*\r\n":                                      {protocolError + "invalid multibulk length"},
	"*1\r\n:1\r\n":                               {protocolError + "expected '$', got ':'"},
	"*1\r\n\r\n":                                 {protocolError + "expected '$', got '\r'"},
	"*1\r\n$-1\r\n":                              {protocolError + "invalid bulk length"},
	"*1\r\n$1x\r\n":                              {protocolError + "invalid bulk length"},
	"*1\r\n$1001\r\n":                            {protocolError + "invalid bulk length"},
	"*1\r\n$99999999999999999999\r\n":            {protocolError + "invalid bulk length"},
}

func TestParseInPiecesOfEverySize(t *testing.T) {
	for input, want := range parserCases {
		for piece := 1; piece <= len(input); piece++ {
			if got := parseInPieces(Parser{MaxBulkLen: 1000}, input, piece); !slices.Equal(got, want) {
				t.Fatalf("%q in pieces of %d:\n got %q\nwant %q", input, piece, got, want)
			}
		}
	}
}

func TestParseLimits(t *testing.T) {
	long := strings.Repeat("1", maxLine)
	for _, test := range []struct {
		unauthenticated    bool
		within, past, want string
	}{
		{false, long, long + "1", "too big inline request"},
		{false, "*" + long[1:], "*" + long, "too big mbulk count string"},
		{false, "*1\r\n$" + long[1:], "*1\r\n$" + long, "too big bulk count string"},
		{false, "*1\r\n$9223372036854775807\r\n", "*1\r\n$9223372036854775808\r\n", "invalid bulk length"},
		{true, "*10\r\n", "*11\r\n", "unauthenticated multibulk length"},
		{true, "*1\r\n$16384\r\n", "*1\r\n$16385\r\n", "unauthenticated bulk length"},
	} {
		p := Parser{MaxBulkLen: math.MaxInt, Unauthenticated: test.unauthenticated}
		if got := parseInPieces(p, test.within, 4096); got != nil {
			t.Errorf("just short of %q: %q", test.want, got)
		}
		if got := parseInPieces(p, test.past, 4096); !slices.Equal(got, []string{protocolError + test.want}) {
			t.Errorf("got %q, want %q", got, test.want)
		}
	}
}

func TestAnIncompleteRequestAddsNoArgumentsAndCanBeForgotten(t *testing.T) {
	p := Parser{MaxBulkLen: 1000}
	args, size, err := p.Parse([][]byte{nil}, []byte("*2\r\n$1\r\na\r\n$100\r\nabc"))
	if len(args) != 1 || size != 0 || err != nil || p.Missing() != 97 {
		t.Errorf("got %q, %d, %v with %d missing", args, size, err, p.Missing())
	}
	p.Reset()
	if got := parseInPieces(p, "*1\r\n$1\r\nb\r\n", 100); !slices.Equal(got, []string{`["b"]`}) {
		t.Errorf("after Reset: %q", got)
	}
}

func TestSplitArgs(t *testing.T) {
	for line, want := range map[string][]string{
		" \t\r\n":               nil,
		"  set\tk  v ":          {"set", "k", "v"},
		`"" ''`:                 {"", ""},
		`a"b c" d'e f'`:         {"ab c", "de f"},
		`"\n\r\t\b\a\\\"\q"`:    {"\n\r\t\b\a\\\"q"},
		`"\x41\xfF\x4" "\xzz"`:  {"A\xffx4", "xzz"},
		`'it\'s \n \x41' a\n\v`: {`it's \n \x41`, `a\n\v`},
	} {
		input := []byte(line)
		got, ok := SplitArgs(input)
		if !ok || fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) || string(input) != line {
			t.Errorf("%q gives %q, %v and becomes %q; want %q", line, got, ok, input, want)
		}
	}
	for _, line := range []string{`"a`, `'a`, `"a"b`, `'a''b'`, `"a\"`, `"a\`, `a "`} {
		if got, ok := SplitArgs([]byte(line)); ok {
			t.Errorf("%q gives %q", line, got)
		}
	}
}

func TestAppendHeader(t *testing.T) {
	for _, n := range []int64{math.MinInt64, -1, 0, 9, 10, 99, 100, math.MaxInt64} {
		if got := AppendHeader(nil, ':', n); string(got) != fmt.Sprintf(":%d\r\n", n) || len(got) > MaxHeader {
			t.Errorf("%d is spelt %q", n, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for input := range parserCases {
		f.Add(input, uint8(2), false)
	}
	f.Fuzz(func(t *testing.T, input string, piece uint8, unauthenticated bool) {
		// As in Redis, a longer line is too big only while its end is not in sight.
		input = input[:min(len(input), maxLine)]
		p := Parser{MaxBulkLen: 1 << 20, Unauthenticated: unauthenticated}
		whole := parseInPieces(p, input, maxLine)
		for _, size := range []int{1, int(piece) + 2} {
			if split := parseInPieces(p, input, size); !slices.Equal(split, whole) {
				t.Fatalf("in pieces of %d: %q\nwhole: %q", size, split, whole)
			}
		}
		if words, ok := SplitArgs([]byte(input)); ok {
			again := parseInPieces(Parser{MaxBulkLen: maxLine}, string(AppendRequest(nil, words)), maxLine)
			if !slices.Equal(again, []string{fmt.Sprintf("%q", words)}) {
				t.Fatalf("%q comes back as %q", words, again)
			}
		}
	})
}

func BenchmarkParse(b *testing.B) {
	request := []byte("*3\r\n$3\r\nSET\r\n$16\r\nkey:000000123456\r\n$16\r\n0123456789abcdef\r\n")
	p, args := Parser{MaxBulkLen: 1000}, make([][]byte, 0, 3)
	b.ReportAllocs()
	for b.Loop() {
		if _, size, _ := p.Parse(args, request); size != len(request) {
			b.Fatal("not parsed")
		}
	}
}

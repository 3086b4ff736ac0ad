package glob

import (
	"bytes"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

func TestMatch(t *testing.T) {
	for _, tc := range []struct {
		pattern string
		yes, no []string
	}{
		{"", []string{""}, []string{"a"}},
		{"*", []string{"a", "a/\x00\n"}, []string{""}},
		{"h?llo", []string{"hello"}, []string{"hllo", "Hello", "hello!"}},
		{"h**o*", []string{"ho", "hello", "hoo!"}, []string{"h", "oh"}},
		{"*ab*c", []string{"abc", "aabcbc"}, []string{"abcb", "acb"}},
		{"[a-ce]", []string{"a", "c", "e"}, []string{"d", "-", "ab"}},
		{"[^a-c]", []string{"d", "^"}, []string{"b", ""}},
		{"[!a]", []string{"!", "a"}, []string{"b"}},
		{"[c-a]", []string{"b"}, []string{"d"}},
		{`\*`, []string{"*"}, []string{"a", `\*`}},
		{`a\`, []string{`a\`}, []string{"a"}},
		{`[\]a]`, []string{"]", "a"}, []string{`\`}},
		{`[\a-c]`, []string{"a", "-", "c"}, []string{"b"}},
		{`[a\`, []string{"a", `\`}, []string{"["}},
		{"[", nil, []string{"[", "a", ""}},
		{"[^", []string{"a"}, []string{"", "ab"}},
		{"[]", nil, []string{"]", "[]"}},
		{"[^]", []string{"a", "]"}, []string{"ab"}},
		{"[ab*", []string{"a", "*"}, []string{"ab"}},
		{"[a-]x", []string{"a", "^", "]", "x"}, []string{"-", "ax"}},
		{"[a-", []string{"a", "-"}, []string{"b"}},
		{"[a-\xff]", []string{"\x00", "A", "a", "\xff"}, []string{"b", "\x80"}},
	} {
		for _, s := range tc.yes {
			if !Match([]byte(tc.pattern), []byte(s)) {
				t.Errorf("%q does not match %q", tc.pattern, s)
			}
		}
		for _, s := range tc.no {
			if Match([]byte(tc.pattern), []byte(s)) {
				t.Errorf("%q matches %q", tc.pattern, s)
			}
		}
	}
}

func TestMatchFold(t *testing.T) {
	for pattern, want := range map[string]bool{
		"MAX*": true, `\max*`: true, "[l-n]*": true, "[m]*": true, `[\m]*`: false, "[^m]*": false, "min*": false,
	} {
		if MatchFold([]byte(pattern), []byte("Maxclients")) != want {
			t.Errorf("%q: want %t", pattern, want)
		}
	}
}

func TestAgainstRegexp(t *testing.T) {
	elements := [][2]string{{"a", "a"}, {"b", "b"}, {"*", ".*"}, {"*", ".*"}, {"?", "."}, {"[a*]", "[a*]"}, {"[^a]", "[^a]"}, {`\*`, `\*`}}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		var pattern, expr []byte
		for range rng.IntN(8) {
			e := elements[rng.IntN(len(elements))]
			pattern, expr = append(pattern, e[0]...), append(expr, e[1]...)
		}
		re := regexp.MustCompile("^" + string(expr) + "$")
		for s := []byte("a"); len(s) < 12; s = append(s, "aab*"[rng.IntN(4)]) {
			if want := re.Match(s); Match(pattern, s) != want {
				t.Fatalf("%q on %q: want %t", pattern, s, want)
			}
		}
	}
}

// A matcher that backtracked to every star would not finish this.
func TestManyStarsTakeNoExponentialTime(t *testing.T) {
	pattern, s := []byte(strings.Repeat("a*", 50000)+"b"), bytes.Repeat([]byte("a"), 100000)
	if Match(pattern, s) || !Match(pattern, append(s, 'b')) {
		t.Error("wrong result")
	}
}

func BenchmarkMatch(b *testing.B) {
	pattern, s := []byte("user:*:sess[a-z]on"), []byte("user:1234567890:session")
	for b.Loop() {
		Match(pattern, s)
	}
}

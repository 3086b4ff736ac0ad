package listpack

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"testing"
)

func TestElementsAtEveryWidthReadBothWays(t *testing.T) {
	texts := []string{"", "-0", "007", "9223372036854775808"}
	for _, n := range []int64{0, 127, 4095, 1<<15 - 1, 1<<23 - 1, 1<<31 - 1, math.MaxInt64 - 1} {
		for _, near := range []int64{n, n + 1, -n - 1, -n - 2} {
			texts = append(texts, strconv.FormatInt(near, 10))
		}
	}
	for _, n := range []int{63, 125, 4095, 16377, 2097145} {
		texts = append(texts, strings.Repeat("x", n), strings.Repeat("y", n+1))
	}
	b, offsets := Begin(nil), []int{}
	for _, text := range texts {
		offsets, b = append(offsets, len(b)), Append(b, []byte(text))
	}
	b = Finish(b, len(texts))
	if err := Validate(b); err != nil {
		t.Fatal(err)
	}
	for i, want := range texts {
		v, next := Get(b, offsets[i])
		got := string(v.Bytes)
		if v.IsInt() {
			got = strconv.FormatInt(v.Int, 10)
		}
		if got != want || next != Skip(b, First, i+1) || Back(b, End(b), len(texts)-i) != offsets[i] || next-offsets[i] > len(want)+MaxOverhead {
			t.Errorf("element %d is %.30q and ends at %d, want %.30q", i, got, next, want)
		}
	}
}

func TestTrailersAreAsWideAsThoseOfRedis(t *testing.T) {
	for size, want := range map[int]string{127: "\x7f", 128: "\x01\x80", 16382: "\x7f\xfe", 16383: "\x00\xff\xff"} {
		if got := appendTrailer(nil, size); string(got) != want {
			t.Errorf("%d ends in %q, want %q", size, got, want)
		}
	}
}

func TestValidateRefusesWhatIsCutShort(t *testing.T) {
	for _, text := range []string{"5", "300", "70000", "abc", strings.Repeat("x", 200), strings.Repeat("x", 5000)} {
		whole := Append(Begin(nil), []byte(text))
		for n := First + 1; n < len(whole); n += 1 + n/16 {
			if Validate(Finish(bytes.Clone(whole[:n]), 1)) == nil {
				t.Errorf("%.10q passed with %d of %d bytes", text, n, len(whole))
			}
		}
	}
}

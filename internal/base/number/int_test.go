package number

import (
	"math"
	"strconv"
	"testing"
)

func FuzzParseInt(f *testing.F) {
	for _, s := range []string{
		"", "-", "0", "-0", "00", "01", "-01", "+1", "7", "-7", " 1", "1 ", "1\x00", "1_0", "1.0", "0x1", "1/", "1:",
		"9223372036854775807", "9223372036854775808", "-9223372036854775808", "-9223372036854775809",
		"9999999999999999999", "18446744073709551617",
	} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		want, _ := strconv.ParseInt(s, 10, 64)
		canonical := strconv.FormatInt(want, 10) == s
		if got, ok := ParseInt([]byte(s)); ok != canonical || ok && got != want {
			t.Errorf("ParseInt(%q) = %d, %t", s, got, ok)
		}
	})
}

func TestParseCursor(t *testing.T) {
	for s, want := range map[string]uint64{
		"": 0, "0": 0, "007": 7, "+7": 7, "7\x00x": 7, "-1": math.MaxUint64,
		"18446744073709551615": math.MaxUint64, "-18446744073709551615": 1,
	} {
		if got, ok := ParseCursor([]byte(s)); !ok || got != want {
			t.Errorf("ParseCursor(%q) = %d, %t", s, got, ok)
		}
	}
	for _, s := range []string{" 1", "1 ", "-", "+-1", "0x1", "1_0", "1.0", "18446744073709551616"} {
		if _, ok := ParseCursor([]byte(s)); ok {
			t.Errorf("ParseCursor(%q) succeeded", s)
		}
	}
}

func BenchmarkParseInt(b *testing.B) {
	text := []byte("1234567")
	for b.Loop() {
		ParseInt(text)
	}
}

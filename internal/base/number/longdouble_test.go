package number

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
)

func mustParse(t *testing.T, s string) LongDouble {
	t.Helper()
	x, ok := ParseLongDouble([]byte(s))
	if !ok {
		t.Fatalf("%.40q refused", s)
	}
	return x
}

func TestLongDoubleSums(t *testing.T) {
	for _, tc := range [][3]string{
		{"0.1", "0.2", "0.3"},
		{"10.50", "0.1", "10.6"},
		{"5.0e3", "2.0e2", "5200"},
		{"1000", "0.1", "1000.09999999999999998"},
		{"1.5", "-1.5", "0"},
		{"-0", "-1e-18", "0"},
		{"0.999999999999999999", "0", "1"},
		{"0x1p-18", "0", "0.00000381469726562"},
		{"0x3p-18", "0", "0.00001144409179688"},
		{"18446744073709551615", "2", "18446744073709551616"},
		{"-18446744073709551616", "-3", "-18446744073709551620"},
		{"1e30", "1", "1000000000000000000024696061952"},
		{"1", "4e-4951", "1"},
		{"1." + strings.Repeat("0", 5117), "1", "2"},
	} {
		if got := mustParse(t, tc[0]).Add(mustParse(t, tc[1])).Append(nil); string(got) != tc[2] {
			t.Errorf("%.40s + %s = %s, want %s", tc[0], tc[1], got, tc[2])
		}
	}
}

func TestLongDoubleSumsThatAreNotFinite(t *testing.T) {
	for _, tc := range [][2]string{{"inf", "1"}, {"0", "-Infinity"}, {"inf", "-inf"}, {"1e4932", "1e4932"}} {
		if mustParse(t, tc[0]).Add(mustParse(t, tc[1])).IsFinite() {
			t.Errorf("%s + %s is finite", tc[0], tc[1])
		}
	}
}

func TestParseLongDoubleRefuses(t *testing.T) {
	for _, s := range []string{
		"", " 1", "1 ", "1\x00", "nan", "1_0", "1.2e4932", "0x1p16384", "1e-4951", "0x1p-16446",
		"1e99999999999999999999", "1e-99999999999999999999", "0x1p99999999999999999999", "0x1p-99999999999999999999",
		"1." + strings.Repeat("0", 5118),
	} {
		if _, ok := ParseLongDouble([]byte(s)); ok {
			t.Errorf("%.40q accepted", s)
		}
	}
}

// Within the normal range, a big.Float of 64 bits rounds as the x87 does.
func TestLongDoubleAgainstBigFloat(t *testing.T) {
	rng := rand.New(rand.NewPCG(80, 80))
	var sum LongDouble
	want := new(big.Float).SetPrec(64)
	for range 30000 {
		s := fmt.Sprintf("%d.%de%d", int64(rng.Uint64())>>rng.IntN(64), rng.Uint32()>>rng.IntN(32), rng.IntN(50)-40)
		if rng.IntN(4) == 0 {
			// Cancel most of the sum, so that it stays small and loses its leading bits.
			s = new(big.Float).Neg(want).Text('e', rng.IntN(22))
		}
		exact, _ := new(big.Rat).SetString(s)
		want.Add(want, new(big.Float).SetPrec(64).SetRat(exact))
		sum = sum.Add(mustParse(t, s))

		got := new(big.Float).SetUint64(sum.mantissa)
		got.SetMantExp(got, int(sum.exponent))
		text := strings.TrimSuffix(strings.TrimRight(want.Text('f', 17), "0"), ".")
		if text == "-0" {
			text = "0"
		}
		if got.Cmp(new(big.Float).Abs(want)) != 0 || string(sum.Append(nil)) != text {
			t.Fatalf("after adding %s: have %s (%x), want %s (%x)", s, sum.Append(nil), got, text, want)
		}
	}
}

func BenchmarkLongDoubleIncrement(b *testing.B) {
	value, increment, buf := []byte("1000.09999999999999998"), []byte("0.1"), make([]byte, 0, 64)
	for b.Loop() {
		x, _ := ParseLongDouble(value)
		y, _ := ParseLongDouble(increment)
		x.Add(y).Append(buf)
	}
}

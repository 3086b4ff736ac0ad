package number

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// printed returns a parser's result as a score is printed, or "" if it refuses.
func printed(parse func([]byte) (float64, bool), s string) string {
	if f, ok := parse([]byte(s)); ok {
		return string(AppendFloat(nil, f))
	}
	return ""
}

func TestFloatsThatBothParsersTreatAlike(t *testing.T) {
	zeros := strings.Repeat("0", 200000)
	for s, want := range map[string]string{
		"0": "0", "-0": "-0", "+1": "1", "007": "7", "1.": "1", ".5": "0.5", "1E+2": "100",
		"0.1": "0.10000000000000001", "0.0001": "0.0001", "0.00001": "1.0000000000000001e-05",
		"1e16": "10000000000000000", "1e17": "1e+17", "9223372036854775807": "9.2233720368547758e+18",
		"5e-324": "4.9406564584124654e-324", "0e99999999999999999999": "0",
		"inf": "inf", "+Inf": "inf", "-INFINITY": "-inf",
		"0x10": "16", "-0X.8": "-0.5", "0x1p-2": "0.25", "0x1e2": "482", "-0x0": "-0",
		"1" + zeros + "e-200000":          "1",
		"0." + zeros + "25e200001":        "2.5",
		"9007199254740993." + zeros:       "9007199254740992",
		"9007199254740993." + zeros + "1": "9007199254740994",
		"nan":                             "", "-NaN": "", "nan(1)": "", "infi": "", "infinityx": "", " ": "", "1 ": "", ".": "", "-": "", "--1": "",
		"e1": "", "1e": "", "1e+": "", "1_0": "", "0x1_0": "", "0x": "", "0x.p1": "", "0x1p": "", "1p1": "", "0b1": "", "1,5": "",
	} {
		if f, bound := printed(ParseFloat, s), printed(ParseBound, s); f != want || bound != want {
			t.Errorf("%.40q is %q as a float and %q as a bound, want %q", s, f, bound, want)
		}
	}
}

func TestFloatsThatOnlyABoundMayBe(t *testing.T) {
	for s, want := range map[string]string{
		"": "0", "\t \n\v\f\r-inf": "-inf", "2\x00junk": "2", "\x00": "0",
		"1e309": "inf", "-0x1p1024": "-inf", "1e99999999999999999999": "inf", "2e-324": "0", "-1e-999": "-0",
	} {
		if f, bound := printed(ParseFloat, s), printed(ParseBound, s); f != "" || bound != want {
			t.Errorf("%q is %q as a float and %q as a bound, want %q", s, f, bound, want)
		}
	}
}

func TestFloatsSurvivePrinting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 20000 {
		f := math.Float64frombits(rng.Uint64())
		if i%2 == 0 || math.IsNaN(f) {
			f = float64(int64(rng.Uint64()) >> rng.IntN(64))
		}
		text := string(AppendFloat(nil, f))
		if want := strconv.FormatFloat(f, 'g', 17, 64); text != want {
			t.Fatalf("%s printed as %s", want, text)
		}
		for _, s := range []string{text, strconv.FormatFloat(f, 'x', -1, 64), strconv.FormatFloat(f, 'e', 80, 64)} {
			if got, ok := ParseFloat([]byte(s)); !ok || got != f {
				t.Fatalf("ParseFloat(%q) = %v, %t", s, got, ok)
			}
		}
	}
}

func TestOrdinaryNumbersAllocateNothing(t *testing.T) {
	text, buf := []byte("-1234.5678"), make([]byte, 0, 64)
	allocs := testing.AllocsPerRun(10, func() {
		f, _ := ParseFloat(text)
		AppendFloat(buf, f)
		x, _ := ParseLongDouble(text)
		x.Add(x).Append(buf)
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func BenchmarkParseFloat(b *testing.B) {
	text := []byte("1234.5678")
	for b.Loop() {
		ParseFloat(text)
	}
}

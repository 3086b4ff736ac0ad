package number

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The texts are those of Redis 8.8. That of 1e23 is not the shortest.
func TestAppendShortFloat(t *testing.T) {
	for input, want := range map[string]string{
		"0.1":                    "0.1",
		"-2.2":                   "-2.2",
		"1e17":                   "100000000000000000",
		"4611686018427387904":    "4611686018427387904",
		"5e18":                   "5e+18",
		"9223372036854775807":    "9223372036854776000",
		"1e23":                   "99999999999999990000000",
		"1.5e300":                "1.5e+300",
		"0.000001":               "0.000001",
		"1e-7":                   "1e-7",
		"0.00001234":             "1.234e-5",
		"0.0012345678":           "0.0012345678",
		"5e-324":                 "5e-324",
		"1.7976931348623157e308": "1.7976931348623157e+308",
		"12345678.1234567":       "1.23456781234567e+7",
		"inf":                    "inf",
	} {
		f, _ := ParseFloat([]byte(input))
		if got := AppendShortFloat(nil, f); string(got) != want {
			t.Errorf("%s is printed as %s, want %s", input, got, want)
		}
	}
}

func TestShortFloatsReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		f := math.Float64frombits(random.Uint64() &^ (1<<random.IntN(53) - 1))
		text := AppendShortFloat(nil, f)
		if back, _ := ParseFloat(text); back != f && !math.IsNaN(f) {
			t.Fatalf("%v is printed as %s", f, text)
		}
	}
}

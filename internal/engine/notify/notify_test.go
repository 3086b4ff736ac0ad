package notify

import "testing"

func TestLettersComeBackInTheirUsualForm(t *testing.T) {
	for letters, want := range map[string]string{
		"": "", "EKA": "AKE", "xEgg": "gxE", "g$lshzxetd": "A", "mK$n": "$nKm",
		"VITSEKconmag": "ganocKEmSTIV", "aAc": "Ac",
	} {
		if c, ok := Parse(letters); !ok || c.String() != want {
			t.Errorf("%q gives %q, %v; want %q", letters, c, ok, want)
		}
	}
	if c, _ := Parse("A"); c&(New|Overwritten|TypeChanged|Subkeys|KeyMiss|Keyspace|Keyevent) != 0 {
		t.Errorf("A stands for %b", c)
	}
	if _, ok := Parse("Kq"); ok {
		t.Error("q is accepted")
	}
}

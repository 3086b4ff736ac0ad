package slot

import "testing"

func TestEverySlotHasATag(t *testing.T) {
	tags := NewTags()
	for s := range Count {
		if got := Of([]byte("0-{" + tags.For(s) + "}-0")); got != s {
			t.Fatalf("the tag %q of slot %d is in slot %d", tags.For(s), s, got)
		}
	}
}

func TestSlotOfAPattern(t *testing.T) {
	for pattern, key := range map[string]string{
		"abc": "abc", "{a}*": "a", "x{a}?": "a", "{a}{b}*": "a",
		"*{a}": "", "{a*}": "", "{}{a}*": "", `\{a}*`: "", "a}*": "",
	} {
		if got, ok := OfPattern([]byte(pattern)); ok != (key != "") || ok && got != Of([]byte(key)) {
			t.Errorf("%s: slot %d, %v", pattern, got, ok)
		}
	}
}

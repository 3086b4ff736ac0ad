package info

import (
	"math"
	"strings"
	"testing"
)

func TestSectionsComeOnceAndInTheirOwnOrder(t *testing.T) {
	var r Registry
	r.Add(CPU, func(w *Writer) { w.Bool("busy", true) })
	r.Add(Memory, func(w *Writer) { w.Bytes("used", 1536) })
	r.Add(Memory, func(w *Writer) { w.String("text", "100%d") })
	want := "# Memory\r\nused:1536\r\nused_human:1.50K\r\ntext:100%d\r\n\r\n# CPU\r\nbusy:1\r\n"
	if got := string(r.Render([]string{"cpu", "nosuch", "MEMORY", "cpu"})); got != want {
		t.Errorf("got %q", got)
	}
}

func TestStatisticsOfCommandsComeOnlyWhenAskedFor(t *testing.T) {
	var r Registry
	for names, want := range map[string]int{"": 11, "default": 11, "default commandstats": 12, "ALL": 14, "everything": 14, "nosuch": 0} {
		if got := strings.Count(string(r.Render(strings.Fields(names))), "#"); got != want {
			t.Errorf("%q gives %d sections, want %d", names, got, want)
		}
	}
}

func TestHumanBytes(t *testing.T) {
	for n, want := range map[int]string{0: "0B", 1023: "1023B", 1024: "1.00K", 5 << 30: "5.00G", math.MaxInt: "8.00E"} {
		if got := HumanBytes(n); got != want {
			t.Errorf("%d is %s, want %s", n, got, want)
		}
	}
}

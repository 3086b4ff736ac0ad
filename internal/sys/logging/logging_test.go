package logging

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// fileLog returns a log with a fixed pid and time, and the path of its file.
func fileLog(t *testing.T, o Options) (*Log, string) {
	t.Helper()
	o.File = filepath.Join(t.TempDir(), "log")
	l, err := New(o)
	if err != nil {
		t.Fatal(err)
	}
	l.pid = 42
	l.now = func() time.Time { return time.Date(2026, 3, 4, 5, 6, 7, 8e6, time.UTC) }
	return l, o.File
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func logEveryLevel(l *Log) {
	l.Debugf("d%d", 0)
	l.Verbosef("v%d", 1)
	l.Noticef("n%d", 2)
	l.Warningf("w%d", 3)
}

func TestLinesLookLikeRedis(t *testing.T) {
	l, path := fileLog(t, Options{Level: "debug"})
	logEveryLevel(l)
	l.Banner("two\nlines")
	l.SetRole('S')
	l.Noticef("replica")
	want := `42:M 04 Mar 2026 05:06:07.008 . d0
42:M 04 Mar 2026 05:06:07.008 - v1
42:M 04 Mar 2026 05:06:07.008 * n2
42:M 04 Mar 2026 05:06:07.008 # w3
two
lines
42:S 04 Mar 2026 05:06:07.008 * replica
`
	if got := read(t, path); got != want {
		t.Fatalf("got\n%swant\n%s", got, want)
	}
}

func TestLevels(t *testing.T) {
	for name, want := range map[string]int{"debug": 5, "VERBOSE": 4, "notice": 3, "": 3, "warning": 1, "nothing": 0} {
		l, path := fileLog(t, Options{Level: name})
		if l.SetLevel("loud") == nil {
			t.Error("SetLevel took an unknown level")
		}
		logEveryLevel(l)
		l.Banner("banner\n")
		if got := strings.Count(read(t, path), "\n"); got != want {
			t.Errorf("level %q wrote %d lines, want %d", name, got, want)
		}
	}
}

func TestNewRefusesBadOptions(t *testing.T) {
	for _, o := range []Options{{Level: "loud"}, {File: filepath.Join(t.TempDir(), "missing", "log")}} {
		if _, err := New(o); err == nil {
			t.Errorf("New(%+v) succeeded", o)
		}
	}
}

func TestMessageCannotBreakALine(t *testing.T) {
	l, path := fileLog(t, Options{})
	l.Noticef("%s", "a\r\nb\x00\x1b[2J\x7f\xff\u0085\u2028 \"红\"")
	want := `42:M 04 Mar 2026 05:06:07.008 * a\r\nb\x00\x1b[2J\x7f\xff\u0085\u2028 "红"` + "\n"
	if got := read(t, path); got != want {
		t.Fatalf("got %q, want %q", got, want)
	}
}

func TestJSONIsOneObjectALine(t *testing.T) {
	l, path := fileLog(t, Options{Style: Style{Format: JSON}})
	l.Banner("left out")
	l.Warningf("a\n%s", `"b"`)
	type line struct {
		Time, Level, Role, Message string
		Pid                        int
	}
	var got line
	content := read(t, path)
	if err := json.Unmarshal([]byte(content), &got); err != nil || strings.Count(content, "\n") != 1 {
		t.Fatalf("%q: %v", content, err)
	}
	if want := (line{"2026-03-04T05:06:07.008Z", "warning", "M", "a\n\"b\"", 42}); got != want {
		t.Fatalf("got %+v, want %+v", got, want)
	}
}

func TestRotatedFileIsReplaced(t *testing.T) {
	l, path := fileLog(t, Options{})
	l.Noticef("old")
	if err := os.Rename(path, path+".1"); err != nil {
		t.Fatal(err)
	}
	l.Noticef("new")
	if old, current := read(t, path+".1"), read(t, path); !strings.HasSuffix(old, "old\n") || !strings.HasSuffix(current, "new\n") {
		t.Fatalf("the rotated file has %q and the new one %q", old, current)
	}
}

func TestDisabledLevelAllocatesNothing(t *testing.T) {
	l := Discard()
	if allocs := testing.AllocsPerRun(10, func() { logEveryLevel(l) }); allocs != 0 {
		t.Fatalf("%v allocations", allocs)
	}
}

package aof

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const sampleManifest = `# a comment
file old.aof seq 1 type h
file a.2.incr.aof seq 2 type i
type b seq 5 file a.5.base.rdb later ignored
file "with space\x01\"" seq 3 type i
`

func TestManifest(t *testing.T) {
	for manifest, want := range map[string][]string{
		sampleManifest:            {"a.5.base.rdb", "a.2.incr.aof", "with space\x01\""},
		"file a seq 1 type i\r\n": {"a"},
	} {
		if got, err := ParseManifest(strings.NewReader(manifest)); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestBadManifests(t *testing.T) {
	for manifest, want := range map[string]string{
		"":                                  "no file to load",
		"file a seq 1 type h\n":             "no file to load",
		"file a seq 1 type b":               "line 1: it is cut short",
		"file a seq 1 type\n":               "names and values",
		"file \"a seq 1 type b\n":           "names and values",
		"file a seq x type b\n":             "seq",
		"file a seq 1 type x\n":             `the type "x"`,
		"seq 1 type b\n":                    "not the name",
		"file .. seq 1 type b\n":            "not the name",
		"file . seq 1 type b\n":             "not the name",
		"file ../a seq 1 type b\n":          "not the name",
		"file /a seq 1 type b\n":            "not the name",
		`file "b\x2fa" seq 1 type b` + "\n": "not the name",
		strings.Repeat("#", 5000) + "\n":    "too long",

		"file a seq 1 type b\nfile b seq 2 type b\n": "line 2: there is a second base",
		"file a seq 2 type i\nfile b seq 2 type i\n": "line 2: the increments are out of order",
		"file a seq 1 type b\nfile a seq 2 type i\n": "listed twice",
	} {
		if _, err := ParseManifest(strings.NewReader(manifest)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", manifest, err, want)
		}
	}
}

func FuzzManifest(f *testing.F) {
	f.Add(sampleManifest)
	f.Fuzz(func(t *testing.T, manifest string) {
		names, err := ParseManifest(strings.NewReader(manifest))
		if (err == nil) != (len(names) > 0) {
			t.Fatalf("got %q, %v", names, err)
		}
		for _, name := range names {
			if filepath.Dir(filepath.Join("top", "dir", name)) != filepath.Join("top", "dir") {
				t.Fatalf("%q is outside the directory", name)
			}
		}
	})
}

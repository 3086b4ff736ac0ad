package config

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestRowsAreSound(t *testing.T) {
	seen := map[string]bool{}
	for _, r := range Default().table() {
		for name := range strings.FieldsSeq(r.names) {
			if seen[name] || name != lower(name) {
				t.Errorf("%s is declared twice, or with capitals", name)
			}
			seen[name] = true
		}
		if err := newSetting(r).setText(r.initial); r.initial != "" && err != nil {
			t.Errorf("the default of %s: %v", r.names, err)
		}
		if status := r.traits & (inert | refused); status&(status-1) != 0 {
			t.Errorf("%s has two statuses", r.names)
		}
	}
}

// Two rows that were tied to one field by mistake would change together.
func TestRowsDoNotShareAField(t *testing.T) {
	c := Default()
	for _, s := range c.settings {
		restore := s.save()
		for _, text := range []string{"yes", "no", "7", "2mb", "save"} {
			if s.setText(text) != nil {
				continue
			}
			for _, other := range c.settings {
				if other != s && other.get() != other.initial {
					t.Errorf("%s changes %s", s.names[0], other.names[0])
				}
			}
		}
		restore()
	}
}

// The tables of the page list each name once, under the heading for its status.
func TestDocumentation(t *testing.T) {
	page, err := os.ReadFile("../../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	statuses := map[string]trait{
		"Settings that work":           works,
		"Settings that are refused":    refused,
		"Settings that have no effect": inert,
	}
	c, listed, code := Default(), map[string]int{}, regexp.MustCompile("`([^`]+)`")
	for section := range strings.SplitSeq(string(page), "\n## ") {
		heading, body, _ := strings.Cut(section, "\n")
		status, ok := statuses[heading]
		for line := range strings.Lines(body) {
			if !ok || !strings.HasPrefix(line, "| `") {
				continue
			}
			cells := strings.Split(line, "|")[1:]
			for _, match := range code.FindAllStringSubmatch(cells[0], -1) {
				name := match[1]
				listed[name]++
				switch s := c.lookup(name); {
				case s == nil || s.traits&(inert|refused) != status:
					t.Errorf("%s does not belong under %q", name, heading)
				case status == works:
					checkDocumentedRow(t, name, strings.Trim(cells[1], " `"), strings.TrimSpace(cells[2]))
				}
			}
		}
	}
	for name := range c.byName {
		if listed[name] != 1 {
			t.Errorf("%s is listed %d times", name, listed[name])
		}
	}
}

func checkDocumentedRow(t *testing.T, name, initial, when string) {
	t.Helper()
	rows := Default().table()
	r := rows[slices.IndexFunc(rows, func(r row) bool { return slices.Contains(strings.Fields(r.names), name) })]
	want := "always"
	switch {
	case r.traits&(immutable|fileOnly) != 0:
		want = "start"
	case r.traits&protected != 0:
		want = "protected"
	}
	if initial != r.initial || when != want {
		t.Errorf("%s is listed with %q and %q, want %q and %q", name, initial, when, r.initial, want)
	}
}

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestExitCodes(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "appendonly.aof")
	if err := os.WriteFile(path, []byte("*1\r\n$4\r\nPING\r\n*1"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args []string
		code int
		text string
	}{
		{nil, exitTrouble, "Usage"},
		{[]string{"--bogus", path}, exitTrouble, "Usage"},
		{[]string{"--help"}, exitSound, "Usage"},
		{[]string{"--version"}, exitSound, "Rubric check v="},
		{[]string{path + "x"}, exitTrouble, "no such file"},
		{[]string{dir}, exitTrouble, "0 manifests"},
		{[]string{path}, exitBad, "TORN"},
		{[]string{"--explain", path}, exitBad, "not understood"},
		{[]string{"--explain", dir}, exitTrouble, "a single"},
		{[]string{"--explain", "--fix", path}, exitTrouble, "Usage"},
		{[]string{"--fix", path}, exitSound, "FIXED"},
		{[]string{path}, exitSound, "OK"},
	} {
		var out strings.Builder
		if code := run(c.args, &out, &out); code != c.code || !strings.Contains(out.String(), c.text) {
			t.Errorf("%q: exit code %d after\n%s", c.args, code, &out)
		}
	}
}

package check

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/aof"
	"github.com/rubricdb/rubric/rdb"
)

func commands(lines ...string) string {
	var b []byte
	for _, line := range lines {
		b = aof.AppendCommand(b, bytes.Fields([]byte(line))...)
	}
	return string(b)
}

// dump holds a string named first and a set named "s" of the given members.
func dump(t *testing.T, first string, members ...string) string {
	var file strings.Builder
	w := rdb.NewWriter(&file, rdb.Options{Checksum: true})
	err := errors.Join(w.Aux("redis-ver", "7.0.15"), w.SelectDB(3, 2, 1),
		w.String(rdb.Key{Name: []byte(first), HasExpiry: true}, []byte("value")),
		w.Begin(rdb.Key{Name: []byte("s"), Type: rdb.Set}, len(members)))
	for _, member := range members {
		err = errors.Join(err, w.Item(rdb.Item{Member: []byte(member)}))
	}
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

type files map[string]string

func (f files) create(t *testing.T) (dir string) {
	dir = t.TempDir()
	for name, content := range f {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// expectIn checks that dir has these files and no others.
func (f files) expectIn(t *testing.T, dir string) {
	t.Helper()
	got := files{}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		content, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
		got[entry.Name()] = string(content)
	}
	if !maps.Equal(got, f) {
		t.Errorf("the directory has %q, want %q", got, f)
	}
}

func expectRun(t *testing.T, path string, fix, wantSound bool, wantText string) {
	t.Helper()
	var out strings.Builder
	if sound, err := Run(&out, path, fix); err != nil || sound != wantSound || !strings.Contains(out.String(), wantText) {
		t.Errorf("got %v, %v and\n%swant %v and %q", sound, err, &out, wantSound, wantText)
	}
}

func TestSoundFiles(t *testing.T) {
	snapshot, log := dump(t, "k", "a", "b"), commands("SELECT 0", "multi", "INCR n", "exec")
	summary := `RDB version 10, 67 bytes
  aux "redis-ver" = "7.0.15"
  db3: keys=2 expires=1
  string: keys=1
  set: keys=1 items=2
  keys: 2
`
	for _, c := range []struct{ name, content, want string }{
		{"dump.rdb", snapshot, summary + "OK\n"},
		{"dump.rdb", snapshot + "more", "ignores: 4\nOK\n"},
		{"a.aof", "", "commands: 0\nOK\n"},
		{"a.aof", log, "commands: 4\nOK\n"},
		{"a.aof", snapshot + log, "keys: 2\n  commands: 4\nOK\n"},
		{"misnamed.rdb", snapshot + log, "AOF with a preamble"},
	} {
		f := files{c.name: c.content}
		dir := f.create(t)
		expectRun(t, filepath.Join(dir, c.name), true, true, c.want)
		f.expectIn(t, dir)
	}
}

func TestFixCutsATornTailAndKeepsACopy(t *testing.T) {
	for _, whole := range []string{"", commands("SET k v"), dump(t, "k", "a"), dump(t, "k", "a") + commands("MULTI", "INCR n", "EXEC")} {
		for _, tail := range []string{"*2\r\n$3\r\nDE", "\x00\x00\x00", commands("MULTI", "INCR n"), commands("MULTI") + "*1\r\n$4\r\nEX"} {
			before := files{"a.aof": whole + tail, "a.aof.bak": "an earlier copy"}
			dir := before.create(t)
			path := filepath.Join(dir, "a.aof")
			expectRun(t, path, false, false, fmt.Sprintf("TORN at offset %d:", len(whole)))
			before.expectIn(t, dir)
			expectRun(t, path, true, true, "FIXED")
			files{"a.aof": whole, "a.aof.bak": "an earlier copy", "a.aof.bak.1": whole + tail}.expectIn(t, dir)
			expectRun(t, path, false, true, "OK")
		}
	}
}

func TestFixLeavesOtherFaultsAlone(t *testing.T) {
	snapshot, ping := dump(t, "k", "a"), commands("PING")
	for _, c := range []struct{ name, content, want string }{
		{"dump.rdb", "", "DAMAGED at offset 0"},
		{"dump.rdb", strings.Repeat("\x00", 100), "does not start with REDIS"},
		{"dump.rdb", strings.Replace(snapshot, "value", "valve", 1), "DAMAGED at offset 57: the checksum"},
		{"dump.rdb", dump(t, "s", "a"), `offset 50, key "s": database 3 has this key twice`},
		{"dump.rdb", dump(t, "k", "a", "a"), `a set has "a" twice`},
		{"dump.rdb", "REDIS0010\x07\x01x\x00", `UNSUPPORTED at offset 9, key "x": a module`},
		{"a.aof", snapshot[:47], `DAMAGED at offset 44, key "k": the data ends early`},
		{"a.aof", snapshot + "junk" + ping, "DAMAGED at offset 65"},
		{"a.aof", ping + "*1\r\n$94\r\nPING\r\n" + ping, "DAMAGED at offset 14"},
		{"a.aof", commands("MULTI") + "junk", "DAMAGED at offset 15"},
		{"a.aof", commands("MULTI", "MULTI", "EXEC"), "DAMAGED at offset 15"},
		{"a.aof", commands("MULTI", "EXEX", "SET k v"), "DAMAGED at offset 15"},
		{"a.aof", commands("PING", "EXEC"), "DAMAGED at offset 14"},
	} {
		f := files{c.name: c.content}
		dir := f.create(t)
		expectRun(t, filepath.Join(dir, c.name), true, false, c.want)
		f.expectIn(t, dir)
	}
}

func TestFixRefusesAFileThatHasGrown(t *testing.T) {
	dir := files{"a.aof": "12345"}.create(t)
	if err := cutTail(new(bytes.Buffer), filepath.Join(dir, "a.aof"), 1, 4); err == nil {
		t.Error("no error")
	}
	files{"a.aof": "12345", "a.aof.bak": "12345"}.expectIn(t, dir)
}

func TestDirectory(t *testing.T) {
	const manifest = "file base.rdb seq 1 type b\nfile gone seq 1 type h\nfile 1.aof seq 1 type i\nfile 2.aof seq 2 type i\n"
	for want, change := range map[string]files{
		"OK":               {"temp-a.manifest": "half"},
		"TORN at offset 0": {"2.aof": "*1"},
		"a gap":            {"1.aof": "*1"},
		"MISSING":          {"a.manifest": manifest + "file 3.aof seq 3 type i\n"},
		"manifest line 1":  {"a.manifest": "file ../x seq 1 type b\n"},
	} {
		f := files{"a.manifest": manifest, "base.rdb": dump(t, "k", "a"), "1.aof": commands("DEL k"), "2.aof": ""}
		maps.Copy(f, change)
		dir := f.create(t)
		for _, path := range []string{dir, filepath.Join(dir, "a.manifest")} {
			expectRun(t, path, false, want == "OK", want)
			if _, err := Run(new(bytes.Buffer), path, true); err == nil {
				t.Errorf("%s: --fix was accepted", path)
			}
		}
		f.expectIn(t, dir)
	}
}

func TestLibrariesAreCounted(t *testing.T) {
	var file strings.Builder
	w := rdb.NewWriter(&file, rdb.Options{Checksum: true})
	if err := errors.Join(w.Library([]byte("#!lua name=a\n")), w.Library([]byte("#!lua name=b\n")), w.Close()); err != nil {
		t.Fatal(err)
	}
	expectRun(t, filepath.Join(files{"dump.rdb": file.String()}.create(t), "dump.rdb"), false, true, "function libraries: 2")
}

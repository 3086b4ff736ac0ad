package harness

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"testing"
)

// The files that a server keeps its data in, unless it is told otherwise.
const (
	DumpName = "dump.rdb"
	AOFName  = "appendonly.aof"
)

// ReadFile returns the content of a file, which must exist.
func ReadFile(t *testing.T, dir, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// WriteFile makes or replaces a file.
func WriteFile(t *testing.T, dir, name string, content []byte) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
		t.Fatal(err)
	}
}

// TextIn returns the content of a file in the server's directory, or "" if there is none.
func TextIn(s *Server, name string) string {
	content, _ := os.ReadFile(filepath.Join(s.Dir, name))
	return string(content)
}

// PutText writes a file into the server's directory.
func PutText(t *testing.T, s *Server, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(s.Dir, name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// FilesUnder returns the content of each file under a directory, by its path from there.
func FilesUnder(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = string(ReadFile(t, dir, name))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// ExpectFilesUnchanged compares a directory with an earlier result of FilesUnder.
func ExpectFilesUnchanged(t *testing.T, dir string, before map[string]string) {
	t.Helper()
	if after := FilesUnder(t, dir); !maps.Equal(after, before) {
		t.Errorf("the files have changed\nfrom %.60q\n  to %.60q", before, after)
	}
}

// TemporaryFiles lists the files that saves and rewrites have not finished.
func TemporaryFiles(dir string) []string {
	paths, _ := filepath.Glob(filepath.Join(dir, "temp-*"))
	return paths
}

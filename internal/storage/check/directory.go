package check

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rubricdb/rubric/aof"
)

const manifestExt = ".manifest"

// checkDirectory checks every file of a Redis 7 appendonlydir. path is the
// directory or its manifest.
func checkDirectory(out io.Writer, path string, isDir bool) (sound bool, err error) {
	if isDir {
		if path, err = findManifest(path); err != nil {
			return false, err
		}
	}
	manifest, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer manifest.Close()
	names, err := aof.ParseManifest(manifest)
	if err != nil {
		fmt.Fprintf(out, "%s: manifest\nDAMAGED: %v\n", path, err)
		return false, nil
	}
	fmt.Fprintf(out, "%s: manifest\n  files: %d\n", path, len(names))
	sound = true
	for i, name := range names {
		ok, err := checkPart(out, filepath.Join(filepath.Dir(path), name), i == len(names)-1)
		if err != nil {
			return false, err
		}
		sound = sound && ok
	}
	return sound, nil
}

func checkPart(out io.Writer, path string, last bool) (sound bool, err error) {
	f, err := checkFile(out, path)
	if errors.Is(err, fs.ErrNotExist) {
		fmt.Fprintf(out, "%s: listed in the manifest\nMISSING\n", path)
		return false, nil
	} else if err != nil {
		return false, err
	}
	if f.torn() != nil && !last {
		fmt.Fprintln(out, "DAMAGED: later files follow, so this is a gap in the data and not a tail")
	}
	return f.fault == nil, nil
}

func findManifest(dir string) (string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return "", err
	}
	var found []string
	for _, entry := range entries {
		// Redis writes a new manifest as temp-NAME and then renames it.
		if name := entry.Name(); filepath.Ext(name) == manifestExt && !strings.HasPrefix(name, "temp-") {
			found = append(found, name)
		}
	}
	if len(found) != 1 {
		return "", fmt.Errorf("%s has %d manifests; name the file to check", dir, len(found))
	}
	return filepath.Join(dir, found[0]), nil
}

package check

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// cutTail shortens the file at path from size bytes to keep, once a copy of all
// of it is safely on disk.
func cutTail(out io.Writer, path string, keep, size int64) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	backup, err := keepCopy(file)
	if err != nil {
		return fmt.Errorf("nothing was cut, because no copy could be kept: %w", err)
	}
	fmt.Fprintf(out, "Kept a copy as %s\n", backup)
	// A file that a server is appending to can look torn for a moment.
	if info, err := file.Stat(); err != nil {
		return err
	} else if info.Size() != size {
		return fmt.Errorf("nothing was cut, because %s changed meanwhile; stop the server first", path)
	}
	if err := file.Truncate(keep); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	fmt.Fprintf(out, "FIXED: cut %d bytes, leaving %d\n", size-keep, keep)
	return nil
}

// keepCopy copies file to a new name beside it, and syncs the copy and the name.
func keepCopy(file *os.File) (name string, err error) {
	info, err := file.Stat()
	if err != nil {
		return "", err
	}
	backup, err := createBackup(file.Name(), info.Mode().Perm())
	if err != nil {
		return "", err
	}
	_, err = io.Copy(backup, file)
	name = backup.Name()
	if err = errors.Join(err, backup.Sync(), backup.Close(), syncDir(filepath.Dir(name))); err != nil {
		os.Remove(name)
	}
	return name, err
}

// createBackup never overwrites an earlier copy.
func createBackup(path string, perm fs.FileMode) (*os.File, error) {
	name := path + ".bak"
	for n := 1; ; n++ {
		file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
		if !errors.Is(err, fs.ErrExist) {
			return file, err
		}
		name = fmt.Sprintf("%s.bak.%d", path, n)
	}
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

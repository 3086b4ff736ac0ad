package vfs_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/internal/sys/vfs"
	"github.com/rubricdb/rubric/internal/sys/vfs/vfstest"
)

func store(fs vfs.FS, path, content string) error {
	return vfs.WriteAtomically(fs, path+".temp", path, func(f vfs.File) error {
		_, err := f.Write([]byte(content))
		return err
	})
}

func expectOnlyFile(t *testing.T, path, want string) {
	t.Helper()
	entries, _ := os.ReadDir(filepath.Dir(path))
	if got, err := os.ReadFile(path); string(got) != want || len(entries) != 1 {
		t.Errorf("got %q, %v, among %v; want %q alone", got, err, entries, want)
	}
}

func TestWriteAtomicallyOnTheRealFileSystem(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if err := errors.Join(store(vfs.OS{}, path, "the old"), store(vfs.OS{}, path, "new")); err != nil {
		t.Fatal(err)
	}
	expectOnlyFile(t, path, "new")
	missing := filepath.Join(path+".missing", "f")
	if f, err := vfs.Create(vfs.OS{}, missing); f != nil || !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v, %v", f, err)
	}
	if err := vfs.SyncDirOf(vfs.OS{}, missing); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestWriteAtomicallySyncsBeforeAndAfterTheRename(t *testing.T) {
	disk, path := vfstest.New(), filepath.Join(t.TempDir(), "f")
	var got []vfstest.Kind
	disk.SetHook(func(op vfstest.Op) error {
		got = append(got, op.Kind)
		return nil
	})
	want := []vfstest.Kind{vfstest.Open, vfstest.Write, vfstest.Sync, vfstest.Rename, vfstest.SyncDir}
	if err := store(disk, path, "new"); err != nil || !slices.Equal(got, want) || disk.PowerCut()[path] != "new" {
		t.Errorf("%v, after %v; a power cut leaves %q", err, got, disk.PowerCut())
	}
}

func TestAFailedWriteAtomicallyLeavesOneWholeFile(t *testing.T) {
	for failing, want := range map[vfstest.Kind]string{
		vfstest.Open: "old", vfstest.Write: "old", vfstest.Sync: "old", vfstest.Rename: "old", vfstest.SyncDir: "new",
	} {
		t.Run(string(failing), func(t *testing.T) {
			disk, path := vfstest.New(), filepath.Join(t.TempDir(), "f")
			if err := store(disk, path, "old"); err != nil {
				t.Fatal(err)
			}
			disk.TakeHistory()
			disk.SetHook(func(op vfstest.Op) error {
				if op.Kind == failing {
					return vfstest.Short{Err: syscall.ENOSPC}
				}
				return nil
			})
			if err := store(disk, path, "new"); !errors.Is(err, syscall.ENOSPC) {
				t.Errorf("got %v", err)
			}
			expectOnlyFile(t, path, want)
			for _, image := range disk.TakeHistory() {
				if image[path] != "old" && image[path] != want {
					t.Errorf("a power cut could leave %q", image)
				}
			}
		})
	}
}

package vfstest

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/internal/sys/vfs"
)

func TestAPowerCutLeavesOnlyWhatWasSynced(t *testing.T) {
	disk, dir := New(), t.TempDir()
	path := filepath.Join(dir, "f")
	f, err := vfs.Create(disk, path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	write := func(s string) error {
		_, err := f.Write([]byte(s))
		return err
	}
	expect := func(err error, want string) {
		t.Helper()
		if got := disk.PowerCut()[path]; err != nil || got != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
	expect(errors.Join(write("ab"), f.Sync()), "")
	expect(disk.SyncDir(dir), "ab")
	expect(write("cd"), "ab")

	disk.SetHook(func(Op) error { return Short{syscall.EIO} })
	if !errors.Is(write("efXX"), syscall.EIO) || !errors.Is(f.Sync(), syscall.EIO) {
		t.Error("an operation did not fail")
	}
	disk.SetHook(nil)
	expect(errors.Join(write("gh"), f.Sync()), "ab\x00\x00\x00\x00gh")
	if got, _ := os.ReadFile(path); string(got) != "abcdefgh" {
		t.Errorf("the file reads as %q", got)
	}
}

// Package vfs is the file system as persistence writes to it. It is an
// interface so that tests can make any write, sync or rename fail.
package vfs

import (
	"errors"
	"io"
	"os"
	"path/filepath"
)

// An FS changes files.
type FS interface {
	OpenFile(path string, flag int) (File, error)
	Rename(from, to string) error
	Remove(path string) error
	// SyncDir makes the names in a directory durable.
	SyncDir(dir string) error
}

// A File is an open file.
type File interface {
	io.Writer
	io.WriterAt
	io.ReaderAt
	io.Seeker
	io.Closer
	Sync() error
	Truncate(size int64) error
}

// OS is the real file system.
type OS struct{}

// OpenFile opens a file with the flags of os.OpenFile.
func (OS) OpenFile(path string, flag int) (File, error) {
	f, err := os.OpenFile(path, flag, 0o644)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Rename is os.Rename.
func (OS) Rename(from, to string) error { return os.Rename(from, to) }

// Remove is os.Remove.
func (OS) Remove(path string) error { return os.Remove(path) }

// SyncDir syncs a directory.
func (OS) SyncDir(dir string) error {
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(d.Sync(), d.Close())
}

// Create makes a new, empty file.
func Create(fs FS, path string) (File, error) {
	return fs.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_TRUNC)
}

// Replace renames a synced file over another, or removes it if that fails. The
// name is durable once the directory is synced.
//
// Deleting a large file takes long, so the old one is held open across the
// rename, and is closed on another goroutine.
func Replace(fs FS, temp, path string) error {
	if old, err := fs.OpenFile(path, os.O_RDONLY); err == nil {
		defer CloseInBackground(old)
	}
	err := fs.Rename(temp, path)
	if err != nil {
		_ = fs.Remove(temp)
	}
	return err
}

// CloseInBackground closes a file whose content is synced or no longer needed.
func CloseInBackground(f File) { go func() { _ = f.Close() }() }

// WriteSynced creates a file with what write gives it, and syncs it. If anything
// fails, no file is left.
func WriteSynced(fs FS, path string, write func(File) error) error {
	f, err := Create(fs, path)
	if err != nil {
		return err
	}
	if err = write(f); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		_ = fs.Remove(path)
	}
	return err
}

// WriteAtomically replaces the content of path, by writing temp and renaming it.
// Whatever happens, path has either the old content or all of the new.
func WriteAtomically(fs FS, temp, path string, write func(File) error) error {
	if err := WriteSynced(fs, temp, write); err != nil {
		return err
	}
	if err := Replace(fs, temp, path); err != nil {
		return err
	}
	return SyncDirOf(fs, path)
}

// SyncDirOf makes a file's name durable.
func SyncDirOf(fs FS, path string) error { return fs.SyncDir(filepath.Dir(path)) }

// Package vfstest is a file system for tests. It can fail any operation, and
// knows at each moment what a power cut would leave.
//
// The files are real, so that they can be loaded, but a sync is only noted. A
// failed sync behaves as on Linux: the bytes of a failed sync can still be read,
// yet no later sync stores them unless they are written again.
package vfstest

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"sync"

	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// A Kind is what an operation does.
type Kind string

// The kinds of operation that can fail.
const (
	Open     Kind = "open" // for writing
	Write    Kind = "write"
	Truncate Kind = "truncate"
	Sync     Kind = "sync"
	Rename   Kind = "rename"
	SyncDir  Kind = "syncdir"
)

// An Op is an operation that is about to happen.
type Op struct {
	Kind Kind
	Name string // of the file, without its directory; for a rename the new one
}

// Short is an error that a Hook returns to make a write store half of its bytes
// and then fail with Err.
type Short struct{ Err error }

func (s Short) Error() string { return s.Err.Error() }
func (s Short) Unwrap() error { return s.Err }

// A Hook runs before each operation, on its goroutine, and may fail or delay it.
type Hook func(Op) error

// An Image is the contents of files, by path.
type Image map[string]string

// Restore writes the files into a directory.
func (image Image) Restore(dir string) (err error) {
	for path, content := range image {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, filepath.Base(path)), []byte(content), 0o600))
	}
	return err
}

// A Disk is a vfs.FS. It knows only of the files that were made through it.
type Disk struct {
	mu            sync.Mutex
	hook          Hook
	names, stored map[string]*inode
	history       []Image
	open          int
}

// New returns an empty disk.
func New() *Disk { return &Disk{names: map[string]*inode{}, stored: map[string]*inode{}} }

// SetHook replaces the hook, which may be nil.
func (d *Disk) SetHook(hook Hook) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.hook = hook
}

// OpenFiles returns how many files are yet to be closed.
func (d *Disk) OpenFiles() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.open
}

// PowerCut returns what is sure to be left: synced bytes under synced names.
func (d *Disk) PowerCut() Image {
	d.mu.Lock()
	defer d.mu.Unlock()
	return imageOf(d.stored)
}

// TakeHistory returns all that a power cut could have left since the last call,
// up to now. That includes names which reached the disk before they were synced.
func (d *Disk) TakeHistory() []Image {
	d.mu.Lock()
	defer d.mu.Unlock()
	history := d.history
	d.history = nil
	d.note()
	return history
}

func (d *Disk) note() { d.history = append(d.history, imageOf(d.stored), imageOf(d.names)) }

func imageOf(names map[string]*inode) Image {
	image := Image{}
	for path, node := range names {
		image[path] = node.stored
	}
	return image
}

// begin asks the hook, and then locks the disk.
func (d *Disk) begin(kind Kind, path string) error {
	d.mu.Lock()
	hook := d.hook
	d.mu.Unlock()
	var err error
	if hook != nil {
		err = hook(Op{kind, filepath.Base(path)})
	}
	d.mu.Lock()
	if err != nil {
		return &fs.PathError{Op: string(kind), Path: path, Err: err}
	}
	return nil
}

// OpenFile is that of vfs.FS.
func (d *Disk) OpenFile(path string, flag int) (vfs.File, error) {
	var err error
	if flag == os.O_RDONLY {
		d.mu.Lock()
	} else {
		err = d.begin(Open, path)
	}
	defer d.mu.Unlock()
	if err != nil {
		return nil, err
	}
	f, err := os.OpenFile(path, flag, 0o600)
	if err != nil {
		return nil, err
	}
	node := d.names[path]
	if node == nil {
		node = new(inode)
		d.names[path] = node
	}
	if flag&os.O_TRUNC != 0 {
		node.content = nil
	}
	node.path = path
	d.open++
	return &file{File: f, disk: d, node: node}, nil
}

// Rename is that of vfs.FS.
func (d *Disk) Rename(from, to string) error {
	err := d.begin(Rename, to)
	defer d.mu.Unlock()
	if err == nil {
		err = os.Rename(from, to)
	}
	if err == nil {
		d.names[to] = d.names[from]
		d.names[to].path = to
		delete(d.names, from)
		d.note()
	}
	return err
}

// Remove is that of vfs.FS.
func (d *Disk) Remove(path string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.names, path)
	return os.Remove(path)
}

// SyncDir is that of vfs.FS.
func (d *Disk) SyncDir(dir string) error {
	err := d.begin(SyncDir, dir)
	defer d.mu.Unlock()
	if err != nil {
		return err
	}
	maps.DeleteFunc(d.stored, func(path string, _ *inode) bool { return filepath.Dir(path) == dir })
	for path, node := range d.names {
		if filepath.Dir(path) == dir {
			d.stored[path] = node
		}
	}
	d.note()
	return nil
}

package vfs

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"sync"
)

// ErrNoDirectory is why a Scratch keeps no file for good.
var ErrNoDirectory = errors.New("the server has no directory to keep files in")

// Scratch is the FS of a server that has no directory. Its files are in memory, which
// serves the temporary ones of a full resync. A rename fails, so no save can seem to succeed.
type Scratch struct {
	mu    sync.Mutex
	files map[string]*content
}

type content struct {
	mu    sync.Mutex
	bytes []byte
}

// OpenFile opens a file, or with os.O_CREATE makes a new one.
func (s *Scratch) OpenFile(path string, flag int) (File, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.files == nil {
		s.files = make(map[string]*content)
	}
	if flag&os.O_CREATE != 0 {
		s.files[path] = new(content)
	}
	c := s.files[path]
	if c == nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
	}
	return &scratchFile{content: c}, nil
}

// Remove removes a file's name. Whoever has it open can go on.
func (s *Scratch) Remove(path string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.files, path)
	return nil
}

// Rename fails.
func (*Scratch) Rename(_, _ string) error { return ErrNoDirectory }

// SyncDir fails.
func (*Scratch) SyncDir(string) error { return ErrNoDirectory }

func (c *content) WriteAt(b []byte, offset int64) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.resize(max(len(c.bytes), int(offset)+len(b)))
	return copy(c.bytes[offset:], b), nil
}

func (c *content) ReadAt(b []byte, offset int64) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	n := copy(b, c.bytes[min(int(offset), len(c.bytes)):])
	if n < len(b) {
		return n, io.EOF
	}
	return n, nil
}

func (c *content) Truncate(size int64) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.resize(int(size))
	return nil
}

func (c *content) resize(size int) {
	c.bytes = append(c.bytes, make([]byte, max(size-len(c.bytes), 0))...)[:size]
}

type scratchFile struct {
	*content
	offset int64
}

func (f *scratchFile) Write(b []byte) (int, error) {
	n, err := f.WriteAt(b, f.offset)
	f.offset += int64(n)
	return n, err
}

func (f *scratchFile) Seek(offset int64, whence int) (int64, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.offset = offset + [...]int64{io.SeekCurrent: f.offset, io.SeekEnd: int64(len(f.bytes))}[whence]
	return f.offset, nil
}

func (*scratchFile) Sync() error  { return nil }
func (*scratchFile) Close() error { return nil }

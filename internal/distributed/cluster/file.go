package cluster

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// A stateFile is nodes.conf, which is locked so that two nodes cannot use the
// same identity.
//
// A change that must survive a power cut is written to a new file, which is
// synced and then renamed. Any other change, such as a step of a resharding,
// overwrites the file with one write. That write never changes the file's size,
// because the last line is padded with spaces.
type stateFile struct {
	path string
	file *os.File
	size int
}

const padding = 512

func (s *stateFile) open(dir, name string) (text []byte, err error) {
	s.path = name
	if !filepath.IsAbs(name) {
		s.path = filepath.Join(dir, name)
	}
	s.file, err = openLocked(s.path, 0)
	if err != nil {
		return nil, err
	}
	if !s.hasItsName() { // the node that held the lock has just replaced the file
		return nil, errInUse
	}
	if target, err := filepath.EvalSymlinks(s.path); err == nil {
		s.path = target
	}
	return io.ReadAll(s.file)
}

type fileError string

func (e fileError) Error() string { return string(e) }

const errInUse = fileError("another node is using it")

func openLocked(path string, flag int) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|flag, 0o644)
	if err != nil {
		return nil, err
	}
	if err = unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB); err == nil {
		return f, nil
	}
	f.Close()
	if errors.Is(err, unix.EWOULDBLOCK) {
		err = errInUse
	}
	return nil, err
}

func (s *stateFile) hasItsName() bool {
	named, err := os.Stat(s.path)
	held, heldErr := s.file.Stat()
	return err == nil && heldErr == nil && os.SameFile(named, held)
}

func (s *stateFile) save(text []byte, sync bool) error {
	if sync || len(text) > s.size || !s.hasItsName() {
		return s.replace(padded(text, (len(text)/padding+2)*padding))
	}
	_, err := s.file.WriteAt(padded(text, s.size), 0)
	return err
}

func padded(text []byte, size int) []byte {
	return append(append(text[:len(text)-1], bytes.Repeat([]byte{' '}, size-len(text))...), '\n')
}

func (s *stateFile) replace(text []byte) error {
	temp := s.path + ".tmp"
	f, err := openLocked(temp, os.O_TRUNC)
	if err != nil {
		return err
	}
	if _, err = f.Write(text); err == nil {
		err = f.Sync()
	}
	if err == nil {
		err = os.Rename(temp, s.path)
	}
	if err != nil {
		f.Close()
		os.Remove(temp)
		return err
	}
	s.close()
	s.file, s.size = f, len(text)
	return vfs.SyncDirOf(vfs.OS{}, s.path)
}

func (s *stateFile) close() {
	if s.file != nil {
		s.file.Close()
		s.file = nil
	}
}

package vfstest

import (
	"errors"
	"io"

	"github.com/rubricdb/rubric/internal/sys/vfs"
)

type inode struct {
	path    string // the last that it had
	content []byte // as it is read
	dirty   []span // of content, written since the last sync
	stored  string
}

type span struct{ start, end int }

func resized(b []byte, size int) []byte {
	if size <= len(b) {
		return b[:size]
	}
	return append(b, make([]byte, size-len(b))...)
}

type file struct {
	vfs.File
	disk *Disk
	node *inode
}

func (f *file) begin(kind Kind) error {
	f.disk.mu.Lock()
	path := f.node.path
	f.disk.mu.Unlock()
	return f.disk.begin(kind, path)
}

func (f *file) Write(b []byte) (int, error) {
	offset, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return 0, err
	}
	n, err := f.WriteAt(b, offset)
	_, seekErr := f.Seek(int64(n), io.SeekCurrent)
	return n, errors.Join(err, seekErr)
}

func (f *file) WriteAt(b []byte, offset int64) (int, error) {
	fault := f.begin(Write)
	defer f.disk.mu.Unlock()
	if _, short := errors.AsType[Short](fault); short {
		b = b[:len(b)/2]
	} else if fault != nil {
		return 0, fault
	}
	n, err := f.File.WriteAt(b, offset)
	if node, s := f.node, (span{int(offset), int(offset) + n}); n > 0 {
		node.content = resized(node.content, max(len(node.content), s.end))
		copy(node.content[s.start:], b[:n])
		node.dirty = append(node.dirty, s)
	}
	return n, errors.Join(fault, err)
}

func (f *file) Truncate(size int64) error {
	err := f.begin(Truncate)
	defer f.disk.mu.Unlock()
	if err == nil {
		err = f.File.Truncate(size)
	}
	if err == nil {
		f.node.content = resized(f.node.content, int(size))
	}
	return err
}

func (f *file) Sync() error {
	err := f.begin(Sync)
	defer f.disk.mu.Unlock()
	node := f.node
	if err == nil {
		size := len(node.content)
		stored := resized([]byte(node.stored), size)
		for _, s := range node.dirty {
			copy(stored[min(s.start, size):], node.content[min(s.start, size):min(s.end, size)])
		}
		node.stored = string(stored)
		f.disk.note()
	}
	node.dirty = nil
	return err
}

func (f *file) Close() error {
	f.disk.mu.Lock()
	defer f.disk.mu.Unlock()
	err := f.File.Close()
	if err == nil {
		f.disk.open--
	}
	return err
}

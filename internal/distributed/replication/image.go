package replication

import (
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// An image is the dump of a full resync, as far as it has been made.
type image interface {
	size() int64
	// read appends up to limit bytes from an offset on, valid until the next call.
	read(pieces [][]byte, offset int64, limit int) ([][]byte, error)
	// heldFrom returns the memory that a replica at that offset keeps in use.
	heldFrom(offset int64) int
	memoryUsage() int
	free()
}

// fileChunk is how much of a file is read at a time.
const fileChunk = 256 << 10

// A fileImage is a dump on disk, in a file without a name.
type fileImage struct {
	file   vfs.File // nil until the child has written it
	length int64
	chunk  []byte
}

func (f *fileImage) size() int64 { return f.length }

func (f *fileImage) read(pieces [][]byte, offset int64, limit int) ([][]byte, error) {
	if f.chunk == nil {
		f.chunk = make([]byte, fileChunk)
	}
	chunk := f.chunk[:min(int64(min(limit, fileChunk)), f.length-offset)]
	_, err := f.file.ReadAt(chunk, offset)
	return append(pieces, chunk), err
}

func (f *fileImage) heldFrom(int64) int { return 0 }

func (f *fileImage) memoryUsage() int { return 0 }

func (f *fileImage) free() {
	if f.file != nil {
		vfs.CloseInBackground(f.file)
	}
}

// A pipedImage is the part of a diskless dump that some replica has yet to take.
type pipedImage struct{ stream }

func (p *pipedImage) size() int64 { return p.end }

func (p *pipedImage) read(pieces [][]byte, offset int64, limit int) ([][]byte, error) {
	return p.stream.read(pieces, offset, limit), nil
}

func (p *pipedImage) heldFrom(offset int64) int { return max(int(p.end-offset)-2*readAhead, 0) }

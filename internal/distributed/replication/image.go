package replication

import (
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// An image is the RDB data of a full resync, as far as the child has produced it. It is in
// a file, or in memory for a diskless sync.
type image interface {
	size() int64
	// read appends up to limit bytes, starting at an offset. They are valid until the next call.
	read(pieces [][]byte, offset int64, limit int) ([][]byte, error)
	// heldFrom returns the memory that cannot be freed while a replica is at that offset.
	heldFrom(offset int64) int
	memoryUsage() int
	free()
}

// fileChunk is how much of a file is read at a time.
const fileChunk = 256 << 10

// A fileImage is an RDB file (the book's repldbfd and repldbsize). The file has no name,
// so it disappears when it is closed.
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

// A pipedImage is the part of a diskless snapshot that some replica has not received yet.
type pipedImage struct{ stream }

func (p *pipedImage) size() int64 { return p.end }

func (p *pipedImage) read(pieces [][]byte, offset int64, limit int) ([][]byte, error) {
	return p.stream.read(pieces, offset, limit), nil
}

func (p *pipedImage) heldFrom(offset int64) int { return max(int(p.end-offset)-2*readAhead, 0) }

package snapshot

import (
	"bytes"
	"io"
	"slices"

	"github.com/rubricdb/rubric/internal/sys/vfs"
)

const (
	// The child moves a bin's buffer to the scratch file when it has this much,
	maxBinBuffer = 256 << 10
	// and all buffers when they have this much together.
	maxAllBuffers = 2 << 20
)

// bins hold, in the child, the records whose turn in the file has yet to come.
type bins struct {
	scratch  scratch
	size     int64 // of the scratch file
	contents map[bin]*binContent
	buffered int
}

// A binContent is some extents of the scratch file, and then a buffer.
type binContent struct {
	extents []extent
	buffer  []byte
}

type extent struct{ offset, size int64 }

// add adds the next n bytes of a reader to a bin.
func (b *bins) add(to bin, from io.Reader, n int64) error {
	if len(b.contents) == 0 {
		b.contents, b.size = map[bin]*binContent{}, 0 // all of the file has been read
	}
	c := b.contents[to]
	if c == nil {
		c = new(binContent)
		b.contents[to] = c
	}
	for n > 0 {
		had, size := len(c.buffer), int(min(n, maxBinBuffer))
		c.buffer = slices.Grow(c.buffer, size)[:had+size]
		if _, err := io.ReadFull(from, c.buffer[had:]); err != nil {
			return err
		}
		n -= int64(size)
		b.buffered += size
		if err := b.spillIfFull(c); err != nil {
			return err
		}
	}
	return nil
}

func (b *bins) spillIfFull(c *binContent) error {
	if len(c.buffer) >= maxBinBuffer {
		return b.spill(c)
	}
	if b.buffered < maxAllBuffers {
		return nil
	}
	for _, c := range b.contents {
		if err := b.spill(c); err != nil {
			return err
		}
	}
	return nil
}

func (b *bins) spill(c *binContent) error {
	if len(c.buffer) == 0 {
		return nil
	}
	if err := b.scratch.open(); err != nil {
		return err
	}
	n, err := b.scratch.file.WriteAt(c.buffer, b.size)
	c.extents, c.buffer = append(c.extents, extent{b.size, int64(n)}), nil
	b.size += int64(n)
	b.buffered -= n
	return err
}

// take empties a bin. The content is to be read before any more is added.
func (b *bins) take(from bin) io.LimitedReader {
	c := b.contents[from]
	if c == nil {
		return io.LimitedReader{}
	}
	delete(b.contents, from)
	b.buffered -= len(c.buffer)
	readers, size := make([]io.Reader, 0, len(c.extents)+1), int64(len(c.buffer))
	for _, e := range c.extents {
		readers = append(readers, io.NewSectionReader(b.scratch.file, e.offset, e.size))
		size += e.size
	}
	return io.LimitedReader{R: io.MultiReader(append(readers, bytes.NewReader(c.buffer))...), N: size}
}

// A scratch is a file without a name, made when it is first needed.
type scratch struct {
	fs   vfs.FS
	path string
	file vfs.File
}

func (s *scratch) open() (err error) {
	if s.file != nil {
		return nil
	}
	s.file, err = vfs.Create(s.fs, s.path)
	if err != nil {
		return err
	}
	return s.fs.Remove(s.path)
}

func (s *scratch) close() {
	if s.file != nil {
		_ = s.file.Close()
	}
}

package snapshot

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"time"

	"github.com/rubricdb/rubric/internal/sys/vfs"
)

const (
	childBufferSize = 256 << 10

	// The child has caught up with the tail when one round of copying it finds
	// less than this, or after so many rounds.
	caughtUpBytes = 1 << 20
	maxCatchUps   = 16

	// The scratch files have a name for a moment: that of the file, and this.
	asideSuffix, tailSuffix = ".aside", ".tail"
)

// RunChild is all that the child does: it makes a synced file of what comes
// through the pipe. It calls caughtUp when the server may end the tail.
func RunChild(fs vfs.FS, spec Spec, pipe io.Reader, caughtUp func()) error {
	in := &demultiplexer{pipe: bufio.NewReaderSize(pipe, childBufferSize)}
	in.aside, in.tail = scratch{fs: fs, path: spec.Path + asideSuffix}, scratch{fs: fs, path: spec.Path + tailSuffix}
	defer in.aside.close()
	defer in.tail.close()

	if spec.Output != nil {
		return errors.Join(writeKeys(spec.Output, in, spec), spec.Output.Close())
	}
	return vfs.WriteSynced(fs, spec.Path, func(file vfs.File) error {
		dst := &syncingWriter{file: file, enabled: spec.IncrementalSync}
		if err := writeKeys(dst, in, spec); err != nil || !spec.Tail {
			return err
		}
		return appendTail(dst, in, caughtUp)
	})
}

func writeKeys(dst io.Writer, records io.Reader, spec Spec) (err error) {
	d := decoder{in: bufio.NewReaderSize(records, childBufferSize), out: newFileWriter(dst, spec)}
	for err == nil {
		err = d.next()
		Delay(spec.KeyDelayMicros)
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	return d.out.Close()
}

// Delay serves the settings that slow a save or a load down for tests. A
// negative -n is a microsecond for one key in n.
func Delay(micros int) {
	if micros > 0 {
		time.Sleep(time.Duration(micros) * time.Microsecond)
	} else if micros < 0 && rand.IntN(-micros) == 0 {
		time.Sleep(time.Microsecond)
	}
}

// appendTail copies the tail to the file while more of it arrives. Once little is
// left and all is synced the server ends it, so that its own last step is short.
func appendTail(dst *syncingWriter, in *demultiplexer, caughtUp func()) error {
	if err := in.tail.open(); err != nil {
		return err
	}
	received := make(chan error, 1)
	go func() { received <- in.drainTail() }()

	tail := io.NewSectionReader(in.tail.file, 0, math.MaxInt64)
	for range maxCatchUps {
		n, err := io.Copy(dst, tail)
		if err == nil {
			err = dst.file.Sync()
		}
		if err != nil {
			return err
		}
		if n < caughtUpBytes {
			break
		}
	}
	caughtUp()
	if err := <-received; err != nil {
		return err
	}
	_, err := io.Copy(dst, tail)
	return err
}

// A demultiplexer reads the records of all lanes in the order that a file needs.
type demultiplexer struct {
	pipe        *bufio.Reader
	current     io.LimitedReader // a frame of records, or those that were set aside
	aside, tail scratch
	ended       bool
}

func (m *demultiplexer) Read(b []byte) (int, error) {
	for m.current.N == 0 {
		if m.ended {
			return 0, io.EOF
		}
		if err := m.nextFrame(); err != nil {
			return 0, cutShort(err)
		}
	}
	n, err := m.current.Read(b)
	if n > 0 {
		return n, nil
	}
	return 0, cutShort(err)
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) {
		return errCutShort
	}
	return err
}

func (m *demultiplexer) nextFrame() error {
	var header [frameHeaderSize]byte
	if _, err := io.ReadFull(m.pipe, header[:]); err != nil {
		return err
	}
	var err error
	switch size := int64(binary.LittleEndian.Uint64(header[1:])); lane(header[0]) {
	case laneKeys:
		m.current = io.LimitedReader{R: m.pipe, N: size}
	case laneAside:
		err = m.aside.add(m.pipe, size)
	case laneRejoin:
		m.current, err = m.aside.take()
	case laneTail:
		err = m.tail.add(m.pipe, size)
	case laneEnd:
		m.ended = true
	default:
		err = fmt.Errorf("unknown lane %q", header[0])
	}
	return err
}

// drainTail reads what follows the records, until the server closes the pipe.
func (m *demultiplexer) drainTail() error {
	for {
		if err := m.tail.buffer.Flush(); err != nil {
			return err
		}
		if err := m.nextFrame(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// A scratch is a file without a name, made when it is first needed.
type scratch struct {
	fs     vfs.FS
	path   string
	file   vfs.File
	buffer *bufio.Writer
	size   int64
}

func (s *scratch) open() (err error) {
	if s.file != nil {
		return nil
	}
	if s.file, err = vfs.Create(s.fs, s.path); err != nil {
		return err
	}
	s.buffer = bufio.NewWriterSize(io.NewOffsetWriter(s.file, 0), childBufferSize)
	return s.fs.Remove(s.path)
}

func (s *scratch) add(from io.Reader, n int64) error {
	if err := s.open(); err != nil {
		return err
	}
	s.size += n
	_, err := io.CopyN(s.buffer, from, n)
	return cutShort(err)
}

// take returns the content, which is to be read before any more is added.
func (s *scratch) take() (io.LimitedReader, error) {
	content, err := io.LimitedReader{R: io.NewSectionReader(s.file, 0, s.size), N: s.size}, s.buffer.Flush()
	s.buffer.Reset(io.NewOffsetWriter(s.file, 0))
	s.size = 0
	return content, err
}

func (s *scratch) close() {
	if s.file != nil {
		_ = s.file.Close()
	}
}

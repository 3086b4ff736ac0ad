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
	in.aside.scratch, in.tail = scratch{fs: fs, path: spec.Path + asideSuffix}, scratch{fs: fs, path: spec.Path + tailSuffix}
	defer in.aside.scratch.close()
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
		delay(spec.KeyDelayMicros, spec.killed)
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	return d.out.Close()
}

// Delay serves the settings that slow a save or a load down for tests. A
// negative -n is a microsecond for one key in n.
func Delay(micros int) { delay(micros, nil) }

func delay(micros int, killed <-chan struct{}) {
	if micros == 0 || micros < 0 && rand.IntN(-micros) != 0 {
		return
	}
	select {
	case <-time.After(time.Duration(max(micros, 1)) * time.Microsecond):
	case <-killed:
	}
}

// appendTail copies the tail to the file while more of it arrives. Once little is
// left and all is synced the server ends it, so that its own last step is short.
func appendTail(dst *syncingWriter, in *demultiplexer, caughtUp func()) error {
	if err := in.openTail(); err != nil {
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
	pipe       *bufio.Reader
	current    io.LimitedReader // a frame of records, or those that were set aside
	aside      bins
	tail       scratch
	tailWriter *bufio.Writer
	ended      bool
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
	b, size := bin(binary.LittleEndian.Uint32(header[1:])), int64(binary.LittleEndian.Uint64(header[5:]))
	switch lane(header[0]) {
	case laneKeys:
		m.current = io.LimitedReader{R: m.pipe, N: size}
	case laneAside:
		err = cutShort(m.aside.add(b, m.pipe, size))
	case laneRejoin:
		m.current = m.aside.take(b)
	case laneTail:
		err = m.addToTail(size)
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
		if err := m.tailWriter.Flush(); err != nil {
			return err
		}
		if err := m.nextFrame(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// addToTail keeps the next n bytes of the pipe in the tail's scratch file.
func (m *demultiplexer) addToTail(n int64) error {
	if err := m.openTail(); err != nil {
		return err
	}
	_, err := io.CopyN(m.tailWriter, m.pipe, n)
	return cutShort(err)
}

func (m *demultiplexer) openTail() error {
	if m.tailWriter != nil {
		return nil
	}
	if err := m.tail.open(); err != nil {
		return err
	}
	m.tailWriter = bufio.NewWriterSize(io.NewOffsetWriter(m.tail.file, 0), childBufferSize)
	return nil
}

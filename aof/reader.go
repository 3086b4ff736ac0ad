package aof

import (
	"errors"
	"fmt"
	"io"

	"github.com/rubricdb/rubric/rdb"
)

const bufferSize = 64 << 10

// An Error says where and why a file stops being a series of commands.
type Error struct {
	// Torn is set if the file only ends too soon, as after a crash in mid-write.
	// Cutting it at Offset then loses no whole command. Otherwise it is damaged,
	// and Offset is the first byte known to be wrong.
	Torn   bool
	Offset int64
	Reason string
}

func (e *Error) Error() string { return fmt.Sprintf("offset %d: %s", e.Offset, e.Reason) }

// A Reader reads the commands of a file. It is the parsing half of the book's
// loadAppendOnlyFile. It allocates only to enlarge its buffers, and only for bytes that
// have arrived. It waits until a whole buffer is filled, so it is not for connections.
type Reader struct {
	src    io.Reader
	buf    []byte
	unread []byte // the end of buf
	offset int64  // of unread[0]
	atEOF  bool   // src has no more
	parser parser
	err    error

	newBuffer func(size int) rdb.Buffer // see UseBuffers
	held      []rdb.Buffer              // not yet released
}

// NewReader returns a Reader of r, whose first byte has the offset base in its file.
func NewReader(r io.Reader, base int64) *Reader {
	return &Reader{src: r, buf: make([]byte, bufferSize), offset: base}
}

// Offset returns the offset just after the last whole command or annotation read.
func (r *Reader) Offset() int64 { return r.offset }

// Next returns the name and arguments of the next command, which are valid until
// the next call. The error is io.EOF at a clean end, an [*Error] for a torn or
// damaged file, or the source's own. All later calls return it again.
//
// The caller must check that each MULTI has its EXEC.
func (r *Reader) Next() ([][]byte, error) {
	p := &r.parser
	r.release()
	for r.err == nil {
		switch {
		case p.parse(r.unread):
			r.unread = r.unread[p.at:]
			r.offset += int64(p.at + p.longBytes())
			if len(p.args) > 0 {
				return p.args, nil
			}
		case len(p.long) > 0 && (p.want != "" || r.atEOF):
			r.err = r.rejoin()
		case p.want != "":
			r.err = r.diagnoseFault()
		case r.stoppedAtLongArg():
			r.err = r.readLongArg()
		case !r.atEOF:
			r.err = r.fill()
		case len(r.unread) > 0:
			r.err = r.diagnoseTail(r.unread)
		default:
			r.err = io.EOF
		}
	}
	r.release()
	return nil, r.err
}

// fill reads more after the unread bytes.
func (r *Reader) fill() error {
	n, err := r.read(r.makeRoom())
	r.unread = r.buf[:len(r.unread)+n]
	return err
}

// makeRoom moves the unread bytes to the start of the buffer, and returns the rest
// of it. That is at least as long as they are, so that parsing a long command anew
// after each read takes linear time in all.
func (r *Reader) makeRoom() []byte {
	if len(r.unread) > len(r.buf)/2 {
		r.buf = make([]byte, 2*len(r.buf))
	}
	r.unread = r.buf[:copy(r.buf, r.unread)]
	return r.buf[len(r.unread):]
}

// read fills p, unless the source ends or fails first.
func (r *Reader) read(p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var more int
		more, err = r.src.Read(p[n:])
		n += more
	}
	if errors.Is(err, io.EOF) {
		r.atEOF, err = true, nil
	}
	return n, err
}

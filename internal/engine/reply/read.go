package reply

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

const (
	// maxDepth is deeper than a script can nest its reply, and bounds the stack.
	maxDepth = 10_000
	// maxLine bounds a reply that has no length before it, such as a status.
	maxLine = 512 << 20
	// A length on the wire is trusted only so far before the bytes themselves arrive.
	maxReserved = 1 << 20
)

// ErrProtocol is wrapped by the error for bytes that are not RESP.
var ErrProtocol = errors.New("the server sent something that is no reply")

// Limits bound the memory that one reply takes. What is beyond Bytes or Elems is read
// but not kept, so the next reply is still found.
type Limits struct {
	Bytes  int // of all strings together
	Prefix int // is kept of each string even when Bytes is used up
	Elems  int // of all aggregates together
	Depth  int // an aggregate that is nested deeper is an error
}

// Read reads one reply and keeps all of it. A push counts as a reply: the caller tells
// it by its Kind. The error is about the connection or the protocol; for an error
// reply, see Reply.Err. With an error, Read returns the part that it has read.
func Read(in *bufio.Reader) (Reply, error) {
	return ReadWithin(in, Limits{Bytes: math.MaxInt, Elems: math.MaxInt, Depth: maxDepth})
}

// ReadWithin is Read for a caller that shows only the beginning of a large reply.
func ReadWithin(in *bufio.Reader, limits Limits) (Reply, error) {
	r := reader{in: in, left: limits, longestLine: min(limits.Bytes, maxLine)}
	return r.read(0)
}

type reader struct {
	in          *bufio.Reader
	left        Limits // what may still be kept
	longestLine int
}

func (rr *reader) read(depth int) (Reply, error) {
	line, err := rr.line()
	if err != nil {
		return Reply{}, err
	}
	r := Reply{Kind: line[0]}
	if strings.IndexByte("+-:,#(_", r.Kind) >= 0 {
		r.Text, r.Len = line[1:], len(line)-1
		return r, nil
	}
	n, err := strconv.ParseInt(line[1:], 10, min(40, strconv.IntSize-1))
	r.Len = int(n)
	switch {
	case err != nil || n < -1 || depth > rr.left.Depth || strings.IndexByte("$=!*~>%|", r.Kind) < 0:
		return Reply{}, fmt.Errorf("%w: %.40q", ErrProtocol, line)
	case n == -1:
		return Reply{Kind: Null}, nil
	case r.Kind == Bulk || r.Kind == Verbatim || r.Kind == BulkError:
		err = rr.readText(&r)
		return r, err
	case r.Kind == Map || r.Kind == attribute:
		r.Len *= 2
	}
	if err := rr.readElems(&r, depth); err != nil || r.Kind != attribute {
		return r, err
	}
	described, err := rr.read(depth + 1)
	described.Attributes = r.Elems
	return described, err
}

// line returns a line that is not empty, without its end.
func (rr *reader) line() (string, error) {
	part, err := rr.in.ReadSlice('\n')
	line := string(part)
	if errors.Is(err, bufio.ErrBufferFull) {
		long := []byte(line)
		for errors.Is(err, bufio.ErrBufferFull) && len(long) <= rr.longestLine {
			part, err = rr.in.ReadSlice('\n')
			long = append(long, part...)
		}
		line = string(long)
	}
	if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
		return "", err
	}
	line, ended := strings.CutSuffix(line, "\r\n")
	if !ended || line == "" {
		return "", fmt.Errorf("%w: %.40q", ErrProtocol, line)
	}
	rr.left.Bytes -= len(line)
	return line, nil
}

func (rr *reader) readText(r *Reply) error {
	kept := min(r.Len, max(rr.left.Bytes, rr.left.Prefix))
	rr.left.Bytes -= kept
	var text strings.Builder
	text.Grow(min(kept, maxReserved))
	var err error
	for err == nil && text.Len() < kept {
		var part []byte
		part, err = rr.in.Peek(min(kept-text.Len(), rr.in.Size()))
		text.Write(part)
		_, _ = rr.in.Discard(len(part)) // cannot fail, since the bytes are buffered
	}
	r.Text = text.String()
	if err == nil {
		_, err = rr.in.Discard(r.Len - kept + len("\r\n"))
	}
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (rr *reader) readElems(r *Reply, depth int) error {
	for range r.Len {
		keep := rr.left.Elems > 0
		rr.left.Elems--
		elem, err := rr.read(depth + 1)
		if keep && elem.Kind != 0 {
			r.Elems = append(r.Elems, elem)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

package resp

import (
	"bytes"
	"math"
	"slices"

	"github.com/rubricdb/rubric/internal/base/number"
)

const (
	// maxLine bounds an inline request, and the line that gives a length.
	maxLine = 64 << 10

	// These limits keep a client that has not authenticated from using much memory.
	maxUnauthenticatedArgs = 10
	maxUnauthenticatedBulk = 16 << 10
)

// A Parser reads the requests of one connection.
//
// It keeps no bytes. When a request is incomplete it notes how far it got, so
// that one which arrives in many pieces is not scanned again for each.
type Parser struct {
	MaxBulkLen      int
	Unauthenticated bool

	checked int // how many bytes of the incomplete request have been checked
	pending int // how many of its arguments come after those bytes
	missing int
}

// Parse reads the request at the start of buf, appends its arguments to args,
// and returns its size, or 0 if it is incomplete. In that case the next call
// must be for the same request, unless Reset comes between.
//
// The arguments are slices of buf. An empty request has none. An error is an
// Error, after which the connection must be closed.
func (p *Parser) Parse(args [][]byte, buf []byte) (_ [][]byte, size int, err error) {
	if len(buf) == 0 {
		return args, 0, nil
	}
	if buf[0] != '*' {
		return parseInline(args, buf)
	}
	resumed := p.pending > 0
	if resumed {
		if _, size, err = p.parseBulks(args, buf, p.checked, p.pending); size == 0 {
			return args, 0, err
		}
	}
	count, pos, err := p.parseCount(buf)
	if pos == 0 || count <= 0 {
		return args, pos, err
	}
	if resumed { // all arguments have arrived, so the count is no mere claim
		args = slices.Grow(args, count)
	}
	return p.parseBulks(args, buf, pos, count)
}

// Missing returns a lower bound for the bytes that the incomplete request still
// needs, going by the lengths that it declares.
func (p *Parser) Missing() int { return p.missing }

// Reset forgets the incomplete request.
func (p *Parser) Reset() { p.checked, p.pending, p.missing = 0, 0, 0 }

// parseCount reads "*count\r\n".
func (p *Parser) parseCount(buf []byte) (count, next int, err error) {
	count, next, valid := parseLength(buf, 0)
	switch {
	case next == 0 && len(buf) > maxLine:
		return 0, 0, Error("ERR Protocol error: too big mbulk count string")
	case next == 0:
		return 0, 0, nil
	case !valid || count > math.MaxInt32:
		return 0, 0, Error("ERR Protocol error: invalid multibulk length")
	case count > maxUnauthenticatedArgs && p.Unauthenticated:
		return 0, 0, Error("ERR Protocol error: unauthenticated multibulk length")
	}
	return count, next, nil
}

// parseBulks reads count bulk strings, each "$length\r\nbytes\r\n", from buf[pos:].
func (p *Parser) parseBulks(args [][]byte, buf []byte, pos, count int) (_ [][]byte, end int, err error) {
	p.Reset()
	before := len(args)
	for ; count > 0; count-- {
		length, start, valid := parseLength(buf, pos)
		switch {
		case start == 0 && len(buf)-pos > maxLine:
			err = Error("ERR Protocol error: too big bulk count string")
		case start == 0:
			p.checked, p.pending = pos, count
		case buf[pos] != '$':
			err = Errorf("ERR Protocol error: expected '$', got '%s'", buf[pos:pos+1])
		case !valid || length < 0 || length > p.MaxBulkLen:
			err = Error("ERR Protocol error: invalid bulk length")
		case length > maxUnauthenticatedBulk && p.Unauthenticated:
			err = Error("ERR Protocol error: unauthenticated bulk length")
		case length > len(buf)-start-len("\r\n"):
			p.checked, p.pending, p.missing = pos, count, length-(len(buf)-start)
		default:
			args = append(args, buf[start:start+length:start+length])
			pos = start + length + len("\r\n")
			continue
		}
		return args[:before], 0, err
	}
	return args, pos, nil
}

// parseLength reads the line at buf[pos:], a type byte and a number. It returns
// where the next line starts, or 0 if this one is incomplete.
func parseLength(buf []byte, pos int) (n, next int, valid bool) {
	line := buf[pos:]
	// Fast path: nearly every length has one or two digits, so the end of the line
	// needs no search.
	if len(line) > 4 && line[0] != '\r' && line[1]-'1' < 9 {
		n = int(line[1] - '0')
		if line[2] == '\r' {
			return n, pos + 4, true
		}
		if line[2]-'0' <= 9 && line[3] == '\r' {
			return n*10 + int(line[2]-'0'), pos + 5, true
		}
	}
	end := bytes.IndexByte(line, '\r')
	if end < 0 || end+1 == len(line) {
		return 0, 0, false
	}
	length, valid := number.ParseInt(line[min(1, end):end])
	return int(length), pos + end + len("\r\n"), valid
}

package aof

import (
	"bytes"
	"math"
)

const (
	maxArgs    = math.MaxInt32
	maxArgSize = math.MaxUint32
	maxDigits  = 10
)

// A parser reads one command or annotation from the start of b.
//
// If it fails, at is the first byte that cannot be right, and want says what
// should be there. If b merely runs out, want is empty.
type parser struct {
	b    []byte
	at   int
	args [][]byte // none for an annotation
	want string

	long    []longArg // the arguments whose bytes were taken out of b
	passed  int       // how many of those lie before at
	missing int       // if b runs out in an argument, which then starts at at: its size
}

// parse reports whether b starts with a whole command or annotation, which then ends at p.at.
func (p *parser) parse(b []byte) bool {
	p.b, p.at, p.args, p.want = b, 0, p.args[:0], ""
	p.passed, p.missing = 0, 0
	if len(b) > 0 && b[0] == '#' {
		p.at = bytes.IndexByte(b, '\n') + 1
		return p.at > 0
	}
	if !p.expect('*', "the * that starts a command") {
		return false
	}
	count, ok := p.number(1, maxArgs)
	for ; ok && count > 0; count-- {
		ok = p.bulk()
	}
	return ok
}

func (p *parser) bulk() bool {
	if !p.expect('$', "the $ that starts an argument") {
		return false
	}
	size, ok := p.number(0, maxArgSize)
	switch {
	case !ok:
		return false
	case p.passed < len(p.long) && p.long[p.passed].at == p.at:
		p.args = append(p.args, p.long[p.passed].Bytes())
		p.passed++
		return p.endOfLine()
	case size > int64(len(p.b)-p.at):
		p.missing = int(size)
		return false
	}
	from, to := p.at, p.at+int(size)
	p.args, p.at = append(p.args, p.b[from:to:to]), to
	return p.endOfLine()
}

// number reads the rest of a header line.
func (p *parser) number(least, most int64) (n int64, ok bool) {
	from := p.at
	for ; p.at < len(p.b) && p.b[p.at]-'0' <= 9 && p.at-from <= maxDigits; p.at++ {
		n = n*10 + int64(p.b[p.at]-'0')
	}
	if p.at == from && p.at == len(p.b) {
		return 0, false
	}
	if p.at == from || n < least || n > most {
		p.at, p.want = from, "a length in range"
		return 0, false
	}
	return n, p.endOfLine()
}

func (p *parser) endOfLine() bool {
	return p.expect('\r', "the end of a line") && p.expect('\n', "the end of a line")
}

func (p *parser) expect(c byte, want string) bool {
	if p.at == len(p.b) {
		return false
	}
	if p.b[p.at] != c {
		p.want = want
		return false
	}
	p.at++
	return true
}

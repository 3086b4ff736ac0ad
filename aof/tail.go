package aof

import (
	"bytes"
	"fmt"
)

// A torn tail may be cut off and damage may not, but the format has no checksum
// to tell them apart. Two cases look like the other kind:
//
//   - After a power cut a file can have its new size without its new data, and
//     so end in zeros. That is no command, yet nothing is lost by cutting it.
//   - A damaged length can reach beyond the end of the file. That looks like an
//     unfinished command, yet cutting it would lose all the commands after it.

// diagnoseFault explains the byte that the parser has just refused.
func (r *Reader) diagnoseFault() error {
	p := &r.parser
	damage := &Error{
		Offset: r.offset + int64(p.at),
		Reason: fmt.Sprintf("found %q in place of %s", r.unread[p.at:p.at+1], p.want),
	}
	zeros, err := r.onlyZerosFrom(p.at)
	if err != nil {
		return err
	}
	if !zeros {
		return damage
	}
	return r.diagnoseTail(r.unread)
}

// onlyZerosFrom reports whether the file is all zeros from r.unread[at] on.
func (r *Reader) onlyZerosFrom(at int) (bool, error) {
	rest, room := r.unread[at:], make([]byte, bufferSize)
	for len(trimZeros(rest)) == 0 {
		if r.atEOF {
			return true, nil
		}
		n, err := r.read(room)
		if err != nil {
			return false, err
		}
		rest = room[:n]
	}
	return false, nil
}

// diagnoseTail explains the end of a file, which starts like a command but does
// not finish one.
//
// If whole commands stand where an argument should be, it is taken as damaged.
// They might be part of a torn value, but that mistake loses no data.
func (r *Reader) diagnoseTail(tail []byte) error {
	written := trimZeros(tail)
	if at := r.parser.findCommands(written); at >= 0 {
		return &Error{Offset: r.offset, Reason: fmt.Sprintf(
			"a length in this command runs over whole commands from offset %d on", r.offset+int64(at))}
	}
	reason := "the last command is incomplete"
	if len(written) < len(tail) {
		reason = "the file ends in zero bytes instead of a whole command"
	}
	return &Error{Torn: true, Offset: r.offset, Reason: reason}
}

// findCommands looks for a line of b after which there are only commands, at least
// one of them whole. It returns where that line starts, or -1. Each attempt resumes where
// the last one failed, which keeps the search linear.
func (p *parser) findCommands(b []byte) int {
	for at := 0; ; {
		skip := bytes.Index(b[at:], []byte(crlf+"*"))
		if skip < 0 {
			return -1
		}
		start := at + skip + len(crlf)
		for at = start; p.parse(b[at:]); {
			at += p.at
		}
		if at > start && p.want == "" {
			return start
		}
		at = max(start, at+p.at-len(crlf))
	}
}

func trimZeros(b []byte) []byte { return bytes.TrimRight(b, "\x00") }

package aof

import "github.com/rubricdb/rubric/rdb"

// A longArg is an argument that went to a Buffer. The Reader's own buffer then holds
// the command without those bytes, which belong at the index at.
type longArg struct {
	rdb.Buffer
	at int
}

// UseBuffers makes r read each long argument into a Buffer from newBuffer, and not
// into the Go heap. The argument that Next returns is then that Buffer's bytes, and
// the next call releases it.
//
// The size is only what the file claims. No more than that is written, but a Buffer
// should grow as the bytes arrive.
func (r *Reader) UseBuffers(newBuffer func(size int) rdb.Buffer) { r.newBuffer = newBuffer }

func (r *Reader) holdBuffer(size int) rdb.Buffer {
	buffer := r.newBuffer(size)
	r.held = append(r.held, buffer)
	return buffer
}

func (r *Reader) release() {
	for _, buffer := range r.held {
		buffer.Release()
	}
	r.held, r.parser.long = r.held[:0], r.parser.long[:0]
}

func (p *parser) longBytes() (n int) {
	for _, arg := range p.long {
		n += len(arg.Bytes())
	}
	return n
}

// stoppedAtLongArg reports whether the parser lacks an argument that is worth a Buffer.
// The command is parsed anew after each such argument. To keep the time linear, the
// argument must be longer than the part that is parsed again.
func (r *Reader) stoppedAtLongArg() bool {
	p := &r.parser
	return r.newBuffer != nil && !r.atEOF && p.missing > max(bufferSize, p.at)
}

// readLongArg moves the argument at which the parser stopped into a Buffer.
func (r *Reader) readLongArg() error {
	p := &r.parser
	buffer := r.holdBuffer(p.missing)
	p.long = append(p.long, longArg{buffer, p.at})
	n, err := buffer.Write(r.unread[p.at:])
	r.unread = r.unread[:p.at]
	room := r.makeRoom()
	for left := p.missing - n; left > 0 && !r.atEOF && err == nil; left -= n {
		n, err = r.read(room[:min(len(room), left)])
		if err == nil {
			_, err = buffer.Write(room[:n])
		}
	}
	return err
}

// rejoin puts the long arguments back into a command that is damaged or torn, because
// the diagnosis needs the bytes as the file has them.
func (r *Reader) rejoin() error {
	p := &r.parser
	var pieces [][]byte
	from := 0
	for _, arg := range p.long {
		pieces, from = append(pieces, r.unread[from:arg.at], arg.Bytes()), arg.at
	}
	whole := r.holdBuffer(len(r.unread) + p.longBytes())
	for _, piece := range append(pieces, r.unread[from:]) {
		if _, err := whole.Write(piece); err != nil {
			return err
		}
	}
	r.unread, p.long = whole.Bytes(), p.long[:0]
	return nil
}

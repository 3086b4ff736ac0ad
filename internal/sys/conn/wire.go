package conn

import (
	"encoding/binary"
	"net"
	"time"
)

const (
	// A TLS record is a header, whose last two bytes are a length, and then that many bytes.
	recordHeaderSize = 5
	maxRecordData    = 16 << 10
	maxRecordSize    = recordHeaderSize + maxRecordData + 2<<10
)

// wire is the net.Conn that crypto/tls is given in place of the socket. It is only
// memory: the loop moves the encrypted bytes between it and the socket.
type wire struct {
	in  []byte // arrived from the socket, and not yet read by crypto/tls
	out []byte // written by crypto/tls, and not yet sent to the socket

	// wait is set during the handshake, which crypto/tls cannot interrupt. It returns
	// when more has arrived.
	wait func() error

	recordLeft    int // how much of the present record crypto/tls has yet to read
	largestRecord int // crypto/tls keeps a buffer that fits it
}

// hasInput reports whether Read has something to give.
func (w *wire) hasInput() bool {
	return len(w.in) >= recordHeaderSize || len(w.in) > 0 && w.recordLeft > 0
}

// Read never goes past the end of a record. So crypto/tls holds one record at most, which
// keeps its buffer small, and hasInput can tell whether there is another.
func (w *wire) Read(p []byte) (int, error) {
	for !w.hasInput() {
		if w.wait == nil {
			return 0, noInputError{}
		}
		if err := w.wait(); err != nil {
			return 0, err
		}
	}
	if w.recordLeft == 0 {
		w.recordLeft = recordHeaderSize + int(binary.BigEndian.Uint16(w.in[recordHeaderSize-2:]))
		w.largestRecord = max(w.largestRecord, min(w.recordLeft, maxRecordSize))
	}
	n := copy(p, w.in[:min(len(w.in), w.recordLeft)])
	w.in = w.in[n:]
	w.recordLeft -= n
	return n, nil
}

// Write takes everything, because crypto/tls cannot go on after a short write.
func (w *wire) Write(p []byte) (int, error) {
	w.out = append(w.out, p...)
	return len(p), nil
}

// The rest of net.Conn has no meaning for memory.

func (*wire) Close() error                     { return nil }
func (*wire) LocalAddr() net.Addr              { return &net.TCPAddr{} }
func (*wire) RemoteAddr() net.Addr             { return &net.TCPAddr{} }
func (*wire) SetDeadline(time.Time) error      { return nil }
func (*wire) SetReadDeadline(time.Time) error  { return nil }
func (*wire) SetWriteDeadline(time.Time) error { return nil }

// noInputError is a temporary net.Error. After such an error, crypto/tls keeps the part of
// a record that it has read, and goes on from there in the next call.
type noInputError struct{}

func (noInputError) Error() string   { return "no input has arrived" }
func (noInputError) Timeout() bool   { return true }
func (noInputError) Temporary() bool { return true }

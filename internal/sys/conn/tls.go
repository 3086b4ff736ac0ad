package conn

// An established TLS connection runs on the loop, with the same system calls as a plain one:
//
//	socket → scratch.in → wire → crypto/tls → the caller's buffer
//	the caller's blocks → crypto/tls → wire → scratch.out → socket
//
// All connections share the scratch buffers. A connection has buffers of its own only
// while the caller has not taken all input, or the socket has not taken all output.

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"

	"github.com/rubricdb/rubric/anet"
	"github.com/rubricdb/rubric/internal/sys/tlsconf"
	"github.com/rubricdb/rubric/sds"
	"github.com/rubricdb/rubric/zmalloc"
)

const (
	// maxBatch is how much is decrypted after one read, or encrypted before one write.
	maxBatch = 8 * maxRecordData
	// maxTLSWrite is how much one Write encrypts before the loop serves others again.
	maxTLSWrite = 1 << 20
	// maxUnsent is more than Write ever leaves. Only a peer that asks for key updates and
	// does not read the answers can reach it.
	maxUnsent = 2 * maxBatch

	// The memory that crypto/tls keeps on the Go heap cannot be asked for, so it is
	// estimated: sessionSize for the keys and the buffers of the handshake, and
	// certificateFactor times the size of the peer's certificates, which it keeps parsed.
	sessionSize       = 5 << 10
	certificateFactor = 8
)

var (
	errNoCredentials = errors.New("TLS is not configured")
	errUnreadAnswers = errors.New("the peer does not read the answers to its TLS messages")
)

// session is the TLS state of a connection.
type session struct {
	tls       *tls.Conn
	wire      wire
	handshake *handshake // nil unless one is under way
	size      int        // the estimate for crypto/tls, less its record buffer; 0 until the handshake has succeeded
	charged   int        // the whole estimate, as the heap has counted it

	unread     sds.SDS // encrypted input for which the caller had no room yet
	holdsInput bool    // Read may have something to return although the socket is quiet.
	readErr    error   // what Read returns once the input before it has been taken

	unsent       sds.SDS // encrypted output that the socket has not taken yet
	oneByteAhead bool    // see writeTLS
}

type scratch struct {
	in     [maxBatch]byte
	out    [maxBatch + maxRecordSize]byte
	record [maxRecordData]byte
}

// SetCredentials sets the certificates for the TLS connections that are made from now on.
// Established connections are not affected.
func (n *Network) SetCredentials(credentials *tlsconf.Credentials) {
	n.credentials = credentials
	if n.scratch == nil {
		n.scratch = new(scratch)
	}
}

// IsTLS reports whether the connection is encrypted.
func (c *Conn) IsTLS() bool { return c.session != nil }

// PeerCertificate returns the certificate that the peer has shown, or nil. It has been verified.
func (c *Conn) PeerCertificate() *x509.Certificate {
	if c.session != nil {
		if chain := c.session.tls.ConnectionState().PeerCertificates; len(chain) > 0 {
			return chain[0]
		}
	}
	return nil
}

func (c *Conn) beginTLSAsServer(auth tlsconf.ClientAuth) error {
	if c.network.credentials == nil {
		return errNoCredentials
	}
	c.session = &session{}
	c.session.tls = tls.Server(&c.session.wire, c.network.credentials.Server(auth))
	return nil
}

func (c *Conn) beginTLSAsClient(host string) error {
	if c.network.credentials == nil {
		return errNoCredentials
	}
	c.session = &session{}
	c.session.tls = tls.Client(&c.session.wire, c.network.credentials.Client(host))
	return nil
}

// readTLS takes the input that is held first, and reads the socket only if that gives nothing.
func (c *Conn) readTLS(b []byte) (n int, err error) {
	s := c.session
	if len(b) == 0 {
		return 0, nil
	}
	if s.holdsInput {
		n = c.decrypt(b, s.unread.Bytes())
	}
	if n == 0 && !s.holdsInput {
		// Reading little more than fits in b seldom leaves something to hold.
		in := c.network.scratch.in[:min(max(len(b), maxRecordSize), maxBatch)]
		kept := copy(in, s.unread.Bytes()) // less than the header of a record
		arrived, err := anet.Read(c.fd, in[kept:])
		if err != nil {
			return 0, err
		}
		n = c.decrypt(b, in[:kept+arrived])
	}
	switch {
	case n > 0:
		return n, nil
	case s.readErr != nil:
		return 0, s.readErr
	default:
		return 0, ErrWouldBlock
	}
}

// decrypt fills b from the encrypted bytes in, and keeps those that are left over.
func (c *Conn) decrypt(b, in []byte) (n int) {
	s := c.session
	s.wire.in = in
	for more := s.readErr == nil; more; {
		read, err := s.tls.Read(b[n:])
		n += read
		if _, starved := err.(noInputError); err != nil && !starved { //nolint:errorlint // crypto/tls returns it as it is
			c.failRead(err)
		}
		more = err == nil && n < len(b) && s.wire.hasInput()
	}
	// If b is full, crypto/tls may still have the rest of a record.
	s.holdsInput = n == len(b) || s.readErr != nil
	c.keepUnread()
	c.chargeSession()
	if len(s.wire.out) > 0 { // an alert, or the answer to a key update
		_ = c.sendWire() // If it has to wait, it leaves with the next write.
		if s.unsent.Len() > maxUnsent {
			c.failRead(errUnreadAnswers)
		}
	}
	c.reportHeldInput()
	return n
}

func (c *Conn) failRead(err error) {
	c.session.readErr, c.session.holdsInput = err, true
	if !errors.Is(err, io.EOF) {
		c.logTLSFailure("TLS connection", err)
	}
}

// chargeSession keeps used_memory up to date with the estimate for crypto/tls.
func (c *Conn) chargeSession() {
	if s := c.session; s.charged != s.size+s.wire.largestRecord {
		c.network.heap.Charge(s.size + s.wire.largestRecord - s.charged)
		s.charged = s.size + s.wire.largestRecord
	}
}

// keepUnread moves what is left on the wire to the connection's own buffer.
func (c *Conn) keepUnread() {
	s := c.session
	if len(s.wire.in) == 0 {
		s.unread.Free(c.network.heap)
	} else {
		s.unread.Set(c.network.heap, s.wire.in)
	}
	s.wire.in = nil
}

// reportHeldInput keeps the read handler being called for input that has left the socket.
func (c *Conn) reportHeldInput() { c.network.loop.SetBuffered(c.fd, c.session.holdsInput) }

// writeTLS encrypts and sends batch after batch, until the socket is full.
//
// Encrypted bytes cannot be taken back, so the rest of that batch is kept in unsent. The
// caller must not think that it has left, or it might close the connection or stop waiting
// for room. So the last byte of the batch is not reported as written. The caller offers
// that byte again, and it is skipped once unsent is empty.
func (c *Conn) writeTLS(blocks [][]byte) (written int, err error) {
	s, buffers, data := c.session, c.network.scratch, gatherer{rest: blocks}
	if err := c.flushUnsent(); err != nil {
		return 0, err
	}
	if s.oneByteAhead && !data.isEmpty() {
		data.head = data.head[1:]
		written, s.oneByteAhead = 1, false
	}
	for !data.isEmpty() && written < maxTLSWrite {
		s.wire.out = buffers.out[:0]
		for !data.isEmpty() && len(s.wire.out) < maxBatch {
			n, err := s.tls.Write(data.next(buffers.record[:]))
			if err != nil {
				s.wire.out = nil
				return 0, err
			}
			written += n
		}
		if err := c.sendWire(); err != nil {
			s.oneByteAhead = true
			if written == 1 {
				return 0, err
			}
			return written - 1, nil // An error other than a full socket comes again in the next call.
		}
	}
	return written, nil
}

// sendWire sends what crypto/tls has written. If some of it has to wait in unsent, it
// returns an error.
func (c *Conn) sendWire() error {
	s, out := c.session, c.session.wire.out
	s.wire.out = nil
	if s.unsent.Len() > 0 {
		s.unsent.Append(c.network.heap, out)
		return c.flushUnsent()
	}
	n, err := anet.Write(c.fd, out)
	if n < len(out) {
		s.unsent.Append(c.network.heap, out[n:])
		return blockedUnless(err)
	}
	return nil
}

// flushUnsent returns nil once unsent is empty.
func (c *Conn) flushUnsent() error {
	s := c.session
	if s.unsent.Len() == 0 {
		return nil
	}
	n, err := anet.Write(c.fd, s.unsent.Bytes())
	if n < s.unsent.Len() {
		s.unsent.Range(n, s.unsent.Len())
		return blockedUnless(err)
	}
	s.unsent.Free(c.network.heap)
	return nil
}

// blockedUnless returns the reason for a short write.
func blockedUnless(err error) error {
	if err == nil {
		return ErrWouldBlock
	}
	return err
}

// endTLS sends close_notify, which tells the peer that nothing was cut off, and frees the
// session.
func (c *Conn) endTLS() {
	s := c.session
	if s.handshake != nil {
		s.handshake.stop()
	} else if s.size > 0 && s.unsent.Len() == 0 {
		// The connection is closed even if these fail.
		_ = s.tls.CloseWrite()
		_ = c.sendWire()
	}
	s.unread.Free(c.network.heap)
	s.unsent.Free(c.network.heap)
	c.network.heap.Charge(-s.charged)
	c.session = nil
}

func (s *session) memoryUsage(heap *zmalloc.Heap) int {
	return s.charged + s.unread.MemoryUsage(heap) + s.unsent.MemoryUsage(heap)
}

// gatherer cuts blocks into the data of records. It joins short blocks, because each
// record costs a header and a tag.
type gatherer struct {
	head []byte // what is left of the present block
	rest [][]byte
}

// isEmpty moves on to the next block that has something in it, if there is one.
func (g *gatherer) isEmpty() bool {
	for len(g.head) == 0 && len(g.rest) > 0 {
		g.head, g.rest = g.rest[0], g.rest[1:]
	}
	return len(g.head) == 0
}

// next returns up to len(record) bytes. It copies them to record only to join blocks.
func (g *gatherer) next(record []byte) []byte {
	if len(g.head) >= len(record) || len(g.rest) == 0 {
		data := g.head[:min(len(g.head), len(record))]
		g.head = g.head[len(data):]
		return data
	}
	n := 0
	for n < len(record) && !g.isEmpty() {
		copied := copy(record[n:], g.head)
		g.head = g.head[copied:]
		n += copied
	}
	return record[:n]
}

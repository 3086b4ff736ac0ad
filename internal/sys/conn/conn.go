// Package conn is the one place that handles a socket: it listens, accepts, connects,
// reads, writes and closes. Redis 6 calls this layer connection.c. The book has no such
// layer, and passes descriptors around.
//
// A [Conn] is used in one of three ways:
//
//	Read and Write       by a client, which has the book's own buffers     conn.go
//	Buffer and Send      by a link to a master, a Sentinel or a node       buffer.go
//	[Blocking]           by MIGRATE, which holds up the loop on purpose    blocking.go
//
// Each way works the same over TLS (tls.go and handshake.go). Everything here belongs to
// the goroutine of the event loop.
package conn

import (
	"net/netip"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/sys/tlsconf"
	"github.com/rubricdb/rubric/zmalloc"
)

// ErrWouldBlock means that the connection is not ready. Try again when its handler is called.
var ErrWouldBlock = anet.ErrWouldBlock

// Network holds what the connections of one server share.
type Network struct {
	loop    *ae.Loop
	heap    *zmalloc.Heap
	log     *logging.Log
	reserve *anet.Reserve // nil until a listener is served

	credentials            *tlsconf.Credentials // nil until TLS is configured
	scratch                *scratch
	handshakes             handshakes
	tlsFailures, plainText logLimit
}

// NewNetwork returns a network whose connections are watched by loop, and take their
// buffers from heap.
func NewNetwork(loop *ae.Loop, heap *zmalloc.Heap, log *logging.Log) *Network {
	return &Network{loop: loop, heap: heap, log: log}
}

// Close releases the network's own descriptors. Listeners and connections are closed
// by their owners.
func (n *Network) Close() {
	if n.reserve != nil {
		n.reserve.Close()
		n.reserve = nil
	}
}

// Conn is a non-blocking connection over TCP, TLS or a Unix socket.
type Conn struct {
	fd      int      // -1 when there is no socket: before Dial has made one, and after Close
	session *session // nil unless the connection has TLS
	network *Network
	peer    netip.AddrPort
	dialing *dialing // nil unless Dial is at work
	buffers *buffers // nil unless Buffer was called
}

// Adopt takes over a socket that is connected and non-blocking. The peer of a Unix
// socket is the zero value.
func (n *Network) Adopt(fd int, peer netip.AddrPort) *Conn {
	return &Conn{fd: fd, network: n, peer: peer}
}

// Read reads what has arrived, up to len(b) bytes. It returns ErrWouldBlock if nothing
// has, and io.EOF once the peer has stopped sending.
func (c *Conn) Read(b []byte) (int, error) {
	if c.session != nil {
		return c.readTLS(b)
	}
	return anet.Read(c.fd, b)
}

// Write writes as much of the blocks as the socket takes, and returns ErrWouldBlock if
// it takes nothing. After a short write, the next one must begin with the bytes that
// were left.
func (c *Conn) Write(blocks ...[]byte) (int, error) {
	if c.session != nil {
		return c.writeTLS(blocks)
	}
	if len(blocks) == 1 {
		return anet.Write(c.fd, blocks[0])
	}
	return anet.Writev(c.fd, blocks)
}

// OnReadable has the loop call handler in every turn in which there is something to read.
func (c *Conn) OnReadable(handler func()) error {
	err := c.network.loop.CreateFileEvent(c.fd, ae.Readable, handler)
	if c.session != nil {
		c.reportHeldInput()
	}
	return err
}

// OnWritable has the loop call handler in every turn in which there is room to write.
func (c *Conn) OnWritable(handler func()) error {
	return c.network.loop.CreateFileEvent(c.fd, ae.Writable, handler)
}

// StopReading removes the handler that OnReadable or Buffer has set.
func (c *Conn) StopReading() { c.network.loop.DeleteFileEvent(c.fd, ae.Readable) }

// StopWriting removes the handler that OnWritable has set.
func (c *Conn) StopWriting() { c.network.loop.DeleteFileEvent(c.fd, ae.Writable) }

// Close closes the connection, or gives up connecting, and drops what is buffered.
// No handler is called afterwards. A second call does nothing.
func (c *Conn) Close() {
	c.endDialing()
	c.Unbuffer()
	c.closeSocket()
}

func (c *Conn) closeSocket() {
	if c.session != nil {
		c.endTLS()
	}
	if c.fd != -1 {
		c.network.loop.DeleteFileEvent(c.fd, ae.Readable|ae.Writable)
		anet.Close(c.fd)
		c.fd = -1
	}
}

// IsOpen reports whether the connection is established and has not been closed.
func (c *Conn) IsOpen() bool { return c.fd != -1 && c.dialing == nil }

// FD returns the number of the descriptor. It is only for showing, as in CLIENT LIST.
func (c *Conn) FD() int { return c.fd }

// Peer returns the address of the other end, or the zero value on a Unix socket.
func (c *Conn) Peer() netip.AddrPort { return c.peer }

// Local returns the address of this end, or the zero value on a Unix socket.
func (c *Conn) Local() (netip.AddrPort, error) { return anet.LocalAddr(c.fd) }

// SetKeepAlive has the system probe a TCP peer that has been silent for idle.
func (c *Conn) SetKeepAlive(idle time.Duration) error { return anet.SetKeepAlive(c.fd, idle) }

// SetDelay turns on Nagle's algorithm, which every TCP connection starts without.
func (c *Conn) SetDelay() error { return anet.SetDelay(c.fd) }

// MemoryUsage returns the bytes that the connection holds for its owner.
func (c *Conn) MemoryUsage() (n int) {
	if b, heap := c.buffers, c.network.heap; b != nil {
		n = b.in.MemoryUsage(heap) + b.out.MemoryUsage(heap)
	}
	if c.session != nil {
		n += c.session.memoryUsage(c.network.heap)
	}
	return n
}

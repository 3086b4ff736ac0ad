package conn

// Buffered I/O, for the links that a server keeps with other servers:
//
//	socket → in → Handler.Received, which calls Unread and Consume
//	Send → out → socket, when the loop finds room there

import (
	"errors"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/sds"
)

// A read starts with room for minReadSize bytes. The room doubles, up to maxReadSize,
// whenever a read fills it.
const (
	minReadSize = 4 << 10
	maxReadSize = 256 << 10
)

// Handler is told what happens on a buffered connection. It may close the connection
// in either method.
type Handler interface {
	// Received says that Unread has grown.
	Received()
	// Failed says that connecting, reading or writing has failed. The owner still has to
	// close the connection.
	Failed(err error)
}

type buffers struct {
	handler  Handler
	in, out  sds.SDS
	consumed int // how much of in the owner is done with
	sent     int // how much of out has been written
	readSize int
}

// Buffer has an accepted connection read whatever arrives, and allows Send.
func (c *Conn) Buffer(h Handler) error {
	c.buffers = &buffers{handler: h}
	return c.OnReadable(c.fill)
}

// Unbuffer ends Buffer and drops both buffers, so that the owner can go on with Read and Write.
func (c *Conn) Unbuffer() {
	if b := c.buffers; b != nil {
		c.network.loop.DeleteFileEvent(c.fd, ae.Readable|ae.Writable)
		b.in.Free(c.network.heap)
		b.out.Free(c.network.heap)
		c.buffers = nil
	}
}

// fill is the read handler. The buffer grows with what has arrived, and never with a
// length that a peer merely claims.
func (c *Conn) fill() {
	b := c.buffers
	if b.consumed > 0 {
		b.in.Range(b.consumed, b.in.Len())
		b.consumed = 0
	}
	b.readSize = max(b.readSize, minReadSize)
	b.in.MakeRoomFor(c.network.heap, b.readSize)
	n, err := c.Read(b.in.Spare()[:b.readSize])
	if errors.Is(err, ErrWouldBlock) {
		return
	} else if err != nil {
		c.StopReading()
		b.handler.Failed(err)
		return
	}
	if n == b.readSize {
		b.readSize = min(2*n, maxReadSize)
	}
	b.in.IncrLen(n)
	b.handler.Received()
}

// Unread returns the bytes that have arrived and are not consumed yet. They are valid
// until the connection reads again, or is trimmed or closed. A closed connection has none.
func (c *Conn) Unread() []byte {
	if c.buffers == nil {
		return nil
	}
	return c.buffers.in.Bytes()[c.buffers.consumed:]
}

// Consume removes the first n bytes from Unread.
func (c *Conn) Consume(n int) { c.buffers.consumed += n }

// Send copies data to the output, which is written in a later turn of the loop. It never
// calls the handler itself. The output has no limit, so the owner should watch Unsent.
func (c *Conn) Send(data []byte) {
	wasEmpty := len(c.Unsent()) == 0
	c.buffers.out.Append(c.network.heap, data)
	if wasEmpty && c.IsOpen() {
		c.awaitRoom()
	}
}

// Unsent returns the output that waits to be written.
func (c *Conn) Unsent() []byte {
	if c.buffers == nil {
		return nil
	}
	return c.buffers.out.Bytes()[c.buffers.sent:]
}

// OutputCapacity returns the size of the output buffer, used or not.
func (c *Conn) OutputCapacity() int { return c.buffers.out.Len() + c.buffers.out.Avail() }

func (c *Conn) awaitRoom() {
	if err := c.OnWritable(c.flush); err != nil {
		c.network.loop.Post(func() {
			if c.buffers != nil {
				c.buffers.handler.Failed(err)
			}
		})
	}
}

// flush is the write handler.
func (c *Conn) flush() {
	b := c.buffers
	n, err := c.Write(c.Unsent())
	if errors.Is(err, ErrWouldBlock) {
		return
	} else if err != nil {
		c.StopWriting()
		b.handler.Failed(err)
		return
	}
	b.sent += n
	if b.sent >= len(c.Unsent()) { // Only then, or a long backlog would be moved at each write.
		b.out.Range(b.sent, b.out.Len())
		b.sent = 0
	}
	if b.out.Len() == 0 {
		c.StopWriting()
	}
}

// Trim frees the buffers that are empty, to give back the memory that a burst has taken.
func (c *Conn) Trim() {
	b := c.buffers
	if len(c.Unread()) == 0 {
		b.in.Free(c.network.heap)
		b.consumed, b.readSize = 0, 0
	}
	if b.out.Len() == 0 {
		b.out.Free(c.network.heap)
	}
}

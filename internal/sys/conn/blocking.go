package conn

import (
	"cmp"
	"context"
	"errors"
	"math"
	"net/netip"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/anet"
)

// Blocking is a connection whose calls wait, as Redis's syncRead and syncWrite do. The
// loop stands still meanwhile.
type Blocking struct {
	// Timeout limits each wait, and not a whole transfer. A call that has waited for so
	// long returns os.ErrDeadlineExceeded.
	Timeout time.Duration

	conn *Conn
}

// DialBlocking returns when it has connected to one of the target's addresses, or failed.
func (n *Network) DialBlocking(to Target, timeout time.Duration) (*Blocking, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	found, err := to.resolve(ctx)
	for _, peer := range found.peers {
		b := &Blocking{Timeout: timeout / time.Duration(len(found.peers)), conn: n.Adopt(-1, peer)}
		err = b.connect(peer, found.source)
		if err == nil && to.TLS {
			err = b.handshake(to.Host)
		}
		if err == nil {
			b.Timeout = timeout
			return b, nil
		}
		b.Close()
	}
	return nil, err
}

func (b *Blocking) connect(peer netip.AddrPort, source netip.Addr) (err error) {
	c := b.conn
	c.fd, err = anet.Connect(peer, source)
	if err != nil {
		return err
	}
	c.setNoDelay()
	return cmp.Or(b.await(unix.POLLOUT), anet.ConnectError(c.fd))
}

// handshake needs no goroutine, because it may wait for the peer like any other call here.
func (b *Blocking) handshake(host string) error {
	c := b.conn
	if err := c.beginTLSAsClient(host); err != nil {
		return err
	}
	wire := &c.session.wire
	wire.wait = func() error {
		if err := b.retry(unix.POLLOUT, c.sendWire); err != nil {
			return err
		}
		return b.retry(unix.POLLIN, c.receiveHandshake)
	}
	err := c.session.tls.Handshake()
	err = cmp.Or(err, b.retry(unix.POLLOUT, c.sendWire))
	c.finishHandshake(err)
	return err
}

// retry repeats a call that would block, and waits for an event in between.
func (b *Blocking) retry(event int16, call func() error) error {
	for {
		if err := call(); !errors.Is(err, ErrWouldBlock) {
			return err
		}
		if err := b.await(event); err != nil {
			return err
		}
	}
}

// Read waits until at least one byte has arrived.
func (b *Blocking) Read(p []byte) (n int, err error) {
	err = b.retry(unix.POLLIN, func() error {
		n, err = b.conn.Read(p)
		return err
	})
	return n, err
}

// Write waits until all of p is written.
func (b *Blocking) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		err = b.retry(unix.POLLOUT, func() error {
			n, err := b.conn.Write(p[written:])
			written += n
			return err
		})
	}
	return written, err
}

// Close closes the connection.
func (b *Blocking) Close() { b.conn.Close() }

// await is the book's aeWait: it sleeps until the socket is ready for an event.
func (b *Blocking) await(event int16) error {
	socket := []unix.PollFd{{Fd: int32(b.conn.fd), Events: event}}
	for start, left := time.Now(), b.Timeout; left > 0; left = b.Timeout - time.Since(start) {
		ready, err := unix.Poll(socket, int(min(left.Milliseconds()+1, math.MaxInt32)))
		if ready > 0 {
			return nil
		} else if err != nil && !errors.Is(err, unix.EINTR) {
			return os.NewSyscallError("poll", err)
		}
	}
	return os.ErrDeadlineExceeded
}

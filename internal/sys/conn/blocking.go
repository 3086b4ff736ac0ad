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
		if err = b.connect(peer, found.source); err == nil {
			b.Timeout = timeout
			return b, nil
		}
		b.Close()
	}
	return nil, err
}

func (b *Blocking) connect(peer netip.AddrPort, source netip.Addr) (err error) {
	c := b.conn
	if c.fd, err = anet.Connect(peer, source); err != nil {
		return err
	}
	c.setNoDelay()
	return cmp.Or(b.await(unix.POLLOUT), anet.ConnectError(c.fd))
}

// Read waits until at least one byte has arrived.
func (b *Blocking) Read(p []byte) (int, error) {
	for {
		n, err := b.conn.Read(p)
		if !errors.Is(err, ErrWouldBlock) {
			return n, err
		}
		if err := b.await(unix.POLLIN); err != nil {
			return 0, err
		}
	}
}

// Write waits until all of p is written.
func (b *Blocking) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		var n int
		n, err = b.conn.Write(p[written:])
		written += n
		if errors.Is(err, ErrWouldBlock) {
			err = b.await(unix.POLLOUT)
		}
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

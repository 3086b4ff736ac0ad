// Package dial connects to another server without holding up the event loop.
package dial

import (
	"context"
	"net"
	"net/netip"
	"slices"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
)

// An Attempt is a connection in the making. It has no time limit of its own.
type Attempt struct {
	loop   *ae.Loop
	port   uint16
	source netip.Addr
	done   func(fd int, peer netip.AddrPort, err error)

	ctx    context.Context
	cancel context.CancelFunc
	fd     int // -1 unless connecting
}

// Start tries each address of a host in turn, from the source address if one is
// given. Unless it is cancelled, done is called later, on the loop.
func Start(loop *ae.Loop, host string, port int, source string, done func(fd int, peer netip.AddrPort, err error)) *Attempt {
	a := &Attempt{loop: loop, port: uint16(port), done: done, fd: -1}
	a.ctx, a.cancel = context.WithCancel(context.Background())
	go func() {
		addrs, err := Resolve(a.ctx, host)
		var from []netip.Addr
		if err == nil && source != "" {
			from, err = Resolve(a.ctx, source)
		}
		loop.Post(func() {
			if a.ctx.Err() != nil {
				return
			}
			if len(from) > 0 {
				a.source = from[0]
			}
			if err != nil {
				addrs = nil
			}
			a.try(addrs, err)
		})
	}()
	return a
}

// Resolve returns the addresses of a host, those of IPv4 first. It may block.
func Resolve(ctx context.Context, host string) ([]netip.Addr, error) {
	if addr, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{addr}, nil
	}
	addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	for i, addr := range addrs {
		addrs[i] = addr.Unmap()
	}
	slices.SortStableFunc(addrs, func(a, b netip.Addr) int { return a.BitLen() - b.BitLen() })
	return addrs, err
}

// try connects to the first address, or with none left reports the last error.
func (a *Attempt) try(addrs []netip.Addr, lastErr error) {
	if len(addrs) == 0 {
		a.cancel()
		a.done(-1, netip.AddrPort{}, lastErr)
		return
	}
	peer := netip.AddrPortFrom(addrs[0], a.port)
	fd, err := anet.Connect(peer, a.source)
	if err != nil {
		a.try(addrs[1:], err)
		return
	}
	a.fd = fd
	if err := a.loop.CreateFileEvent(fd, ae.Writable, func() { a.connected(peer, addrs[1:]) }); err != nil {
		a.closeSocket()
		a.try(addrs[1:], err)
	}
}

func (a *Attempt) connected(peer netip.AddrPort, others []netip.Addr) {
	fd := a.fd
	if err := anet.ConnectError(fd); err != nil {
		a.closeSocket()
		a.try(others, err)
		return
	}
	a.loop.DeleteFileEvent(fd, ae.Writable)
	a.fd = -1
	a.cancel()
	_ = anet.SetNoDelay(fd) // without it the link is only slower
	a.done(fd, peer, nil)
}

// Cancel gives the attempt up. After done was called it does nothing.
func (a *Attempt) Cancel() {
	a.cancel()
	a.closeSocket()
}

func (a *Attempt) closeSocket() {
	if a.fd != -1 {
		a.loop.DeleteFileEvent(a.fd, ae.Writable)
		anet.Close(a.fd)
		a.fd = -1
	}
}

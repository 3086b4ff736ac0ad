package conn

// Connecting without holding up the loop:
//
//  1. A goroutine resolves the names.
//  2. The loop starts a non-blocking connect to the first address.
//  3. The socket becomes writable. If it has failed, the next address is tried.
//  4. If the target asks for TLS, the handshake follows.

import (
	"context"
	"net"
	"net/netip"
	"slices"

	"github.com/rubricdb/rubric/anet"
)

// Target says where to connect to.
type Target struct {
	Host   string
	Port   int
	Source string // the name or address to connect from, or "" for any
	TLS    bool
}

// route is a Target whose names are resolved.
type route struct {
	peers  []netip.AddrPort
	source netip.Addr
}

// dialing is the state of a connection that is not established yet.
type dialing struct {
	route     // with the addresses that have yet to be tried
	to        Target
	connected func()
	cancel    context.CancelFunc // stops the resolver
}

// Dial starts to connect, and returns a buffered connection that takes Send at once.
// In a later turn of the loop, either connected or h.Failed is called. Only a TLS
// handshake has a time limit. To give up sooner, close the connection.
func (n *Network) Dial(to Target, connected func(), h Handler) *Conn {
	ctx, cancel := context.WithCancel(context.Background())
	c := &Conn{fd: -1, network: n, dialing: &dialing{to: to, connected: connected, cancel: cancel}, buffers: &buffers{handler: h}}
	go func() {
		found, err := to.resolve(ctx)
		n.loop.Post(func() {
			if c.dialing != nil {
				c.dialing.route = found
				c.tryNextAddress(err)
			}
		})
	}()
	return c
}

func (t Target) resolve(ctx context.Context) (r route, err error) {
	if t.Source != "" {
		sources, err := Resolve(ctx, t.Source)
		if err != nil {
			return r, err
		}
		r.source = sources[0]
	}
	addrs, err := Resolve(ctx, t.Host)
	for _, addr := range addrs {
		r.peers = append(r.peers, netip.AddrPortFrom(addr, uint16(t.Port)))
	}
	return r, err
}

// Resolve returns the addresses of a host, those of IPv4 first. It may block, and any
// goroutine may call it.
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

// tryNextAddress reports the last error when no address is left.
func (c *Conn) tryNextAddress(lastErr error) {
	c.closeSocket()
	d := c.dialing
	if len(d.peers) == 0 {
		c.dialed(lastErr)
		return
	}
	c.peer, d.peers = d.peers[0], d.peers[1:]
	var err error
	c.fd, err = anet.Connect(c.peer, d.source)
	if err == nil {
		err = c.OnWritable(c.finishConnect)
	}
	if err != nil {
		c.tryNextAddress(err)
	}
}

func (c *Conn) finishConnect() {
	if err := anet.ConnectError(c.fd); err != nil {
		c.tryNextAddress(err)
		return
	}
	c.StopWriting()
	c.setNoDelay()
	if !c.dialing.to.TLS {
		c.dialed(nil)
	} else if err := c.beginTLSAsClient(c.dialing.to.Host); err != nil {
		c.dialed(err)
	} else {
		c.startHandshake(nil, c.dialed).resume() // The client speaks first.
	}
}

// dialed tells the owner how Dial has ended.
func (c *Conn) dialed(err error) {
	connected := c.dialing.connected
	c.endDialing()
	if err == nil {
		err = c.OnReadable(c.fill)
	}
	if err != nil {
		c.closeSocket()
		c.buffers.handler.Failed(err)
		return
	}
	if len(c.Unsent()) > 0 {
		c.awaitRoom()
	}
	connected()
}

func (c *Conn) endDialing() {
	if c.dialing != nil {
		c.dialing.cancel()
		c.dialing = nil
	}
}

// setNoDelay lets a short message leave at once. If that fails, the connection is only slower.
func (c *Conn) setNoDelay() { _ = anet.SetNoDelay(c.fd) }

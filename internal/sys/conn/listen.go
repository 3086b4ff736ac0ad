package conn

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
	"github.com/rubricdb/rubric/internal/sys/tlsconf"
)

// defaultAcceptLimit is the AcceptLimit of a Service that sets none.
const defaultAcceptLimit = 1000

// Listener listens on one port of several addresses, or on one Unix socket. Connections
// wait in the system's backlog until Serve is called.
type Listener struct {
	network *Network
	sockets []int
	port    int
	path    string // of a Unix socket
	service Service

	handshakes int  // how many of its connections are in their TLS handshake
	paused     bool // It accepts nothing until there is room for another handshake.
}

// Service says what becomes of the connections that arrive at a listener.
type Service struct {
	// Accept takes over a new connection.
	Accept func(*Conn)
	// AcceptLimit returns the most connections that one turn of the loop accepts. It keeps
	// a storm of new connections from starving the established ones.
	AcceptLimit func() int
	// When the process has no descriptor left, a new connection is sent Farewell and
	// closed, and Refused is called if it is set.
	Farewell string
	Refused  func()

	// TLS, if it is set, says whether the next connection is to use TLS, and whether its
	// peer must show a certificate. Accept is then called after the handshake.
	TLS func() (tlsconf.ClientAuth, bool)
	// Room, if it is set, returns how many more connections Accept would keep. Little more
	// than that are let into the handshake, where they would hold descriptors for nothing.
	Room func() int
}

// ListenTCP listens on a port of each host, which is written as in the bind setting:
// "*" and "::*" are all addresses, and a leading "-" allows the address to be missing.
func (n *Network) ListenTCP(hosts []string, port, backlog int) (*Listener, error) {
	l := &Listener{network: n, port: port}
	for _, host := range hosts {
		host, optional := strings.CutPrefix(host, "-")
		err := l.listenOn(host, port, backlog)
		absent := errors.Is(err, unix.EADDRNOTAVAIL) && optional
		unsupported := errors.Is(err, unix.EAFNOSUPPORT) || errors.Is(err, unix.EPROTONOSUPPORT)
		if err != nil && !absent && !unsupported {
			l.Close()
			return nil, fmt.Errorf("cannot listen on %s port %d: %w", host, port, err)
		}
	}
	return l, nil
}

func (l *Listener) listenOn(host string, port, backlog int) error {
	addr, err := bindAddress(host)
	if err != nil {
		return err
	}
	fd, err := anet.ListenTCP(netip.AddrPortFrom(addr, uint16(port)), backlog)
	if err == nil {
		l.sockets = append(l.sockets, fd)
	}
	return err
}

func bindAddress(host string) (netip.Addr, error) {
	switch host {
	case "*":
		return netip.IPv4Unspecified(), nil
	case "::*":
		return netip.IPv6Unspecified(), nil
	}
	if addr, err := netip.ParseAddr(host); err == nil {
		return addr, nil
	}
	addrs, err := net.DefaultResolver.LookupNetIP(context.Background(), "ip4", host)
	if err != nil {
		return netip.Addr{}, err
	}
	return addrs[0].Unmap(), nil
}

// ListenUnix listens on a Unix socket. Its file gets the permissions perm, unless that is 0.
func (n *Network) ListenUnix(path string, perm os.FileMode, backlog int) (*Listener, error) {
	fd, err := anet.ListenUnix(path, perm, backlog)
	if err != nil {
		return nil, err
	}
	return &Listener{network: n, sockets: []int{fd}, path: path}, nil
}

// IsListening reports whether the listener has a socket. A nil listener has none.
func (l *Listener) IsListening() bool { return l != nil && len(l.sockets) > 0 }

// Port returns the port that the listener was asked for, or 0 if it is not listening.
func (l *Listener) Port() int {
	if !l.IsListening() {
		return 0
	}
	return l.port
}

// Serve starts to accept connections.
func (l *Listener) Serve(s Service) error {
	l.service = s
	if l.network.reserve == nil {
		l.network.reserve = anet.NewReserve()
	}
	l.paused = false
	for _, fd := range l.sockets {
		if err := l.network.loop.CreateFileEvent(fd, ae.Readable, func() { l.acceptTCPHandler(fd) }); err != nil {
			return err
		}
	}
	return nil
}

// acceptTCPHandler is the book's acceptTcpHandler, and its acceptUnixHandler too.
func (l *Listener) acceptTCPHandler(socket int) {
	limit := defaultAcceptLimit
	if l.service.AcceptLimit != nil {
		limit = l.service.AcceptLimit()
	}
	auth, useTLS := tlsconf.ClientAuth(0), false
	if l.service.TLS != nil {
		auth, useTLS = l.service.TLS()
	}
	if useTLS {
		limit = min(limit, l.makeRoomForHandshakes())
	}
	for range limit {
		fd, peer, err := anet.Accept(socket)
		switch {
		case err == nil && useTLS:
			l.acceptTLS(l.adopt(fd, peer), auth)
		case err == nil:
			l.service.Accept(l.adopt(fd, peer))
		case errors.Is(err, anet.ErrNoDescriptors):
			if !l.refuse(socket) {
				return
			}
		default:
			if !errors.Is(err, ErrWouldBlock) {
				l.network.log.Warningf("Accepting a connection: %v", err)
			}
			return
		}
	}
}

func (l *Listener) adopt(fd int, peer netip.AddrPort) *Conn {
	c := l.network.Adopt(fd, peer)
	if peer.IsValid() {
		c.setNoDelay()
	}
	return c
}

// refuse turns away a connection for which there is no descriptor. It reports whether
// one was waiting.
func (l *Listener) refuse(socket int) bool {
	waiting := l.network.reserve.Shed(socket, []byte(l.service.Farewell))
	if waiting {
		l.network.log.Warningf("Refused a connection: %v", anet.ErrNoDescriptors)
		if l.service.Refused != nil {
			l.service.Refused()
		}
	}
	return waiting
}

// Close stops listening, and removes the file of a Unix socket. It does nothing to a nil
// or closed listener.
func (l *Listener) Close() {
	if !l.IsListening() {
		return
	}
	for _, fd := range l.sockets {
		l.network.loop.DeleteFileEvent(fd, ae.Readable)
		anet.Close(fd)
	}
	l.sockets = nil
	l.dropHandshakes()
	if l.path != "" {
		_ = os.Remove(l.path) // If the file stays, the next start replaces it.
	}
}

package client

import (
	"errors"
	"net/netip"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
)

const (
	tooManyClients = "-ERR max number of clients reached\r\n"

	protectedMode = "-DENIED Redis is running in protected mode because protected mode is enabled and no " +
		"password is set for the default user. It accepts connections from the loopback interface only. " +
		"To let other machines in, set a password with 'requirepass'; or, if the network is trusted, " +
		"set 'protected-mode no', in the config file or with CONFIG SET from this machine.\r\n"
)

// Serve accepts the connections that arrive at a listening socket.
func (l *List) Serve(listener int) error {
	if l.reserve == nil {
		l.reserve = anet.NewReserve()
	}
	return l.loop.CreateFileEvent(listener, ae.Readable, func() { l.acceptHandler(listener) })
}

func (l *List) acceptHandler(listener int) {
	// The limit keeps a storm of connections from starving the clients that are in.
	for range l.cfg.MaxNewConnectionsPerCycle {
		fd, addr, err := anet.Accept(listener)
		switch {
		case err == nil:
			l.admit(fd, addr)
		case errors.Is(err, anet.ErrNoDescriptors):
			if !l.reserve.Shed(listener, []byte(tooManyClients)) {
				return
			}
			l.Stats.Rejected++
			l.log.Warningf("Refused a connection: %v", err)
		default:
			if !errors.Is(err, anet.ErrWouldBlock) {
				l.log.Warningf("Accepting a connection: %v", err)
			}
			return
		}
	}
}

func (l *List) admit(fd int, addr netip.AddrPort) {
	c := l.newClient(fd)
	c.addr, c.Authenticated = addr, l.isOpen()
	if !addr.IsValid() {
		c.Flags |= UnixSocket
	}
	if refusal := l.refusal(c); refusal != "" {
		_, _ = anet.Write(fd, []byte(refusal)) // a courtesy: it is closed either way
		anet.Close(fd)
		l.Stats.Rejected++
		return
	}
	if err := l.watch(c); err != nil {
		l.log.Warningf("Watching the connection of %s: %v", c.Addr(), err)
		return
	}
	l.Stats.Accepted++
	l.log.Verbosef("Accepted %s", c.Addr())
}

// watch puts a client on the list and starts to read from it, or else closes its connection.
func (l *List) watch(c *Client) error {
	if err := l.loop.CreateFileEvent(c.FD, ae.Readable, c.readQueryFromClient); err != nil {
		anet.Close(c.FD)
		return err
	}
	if err := l.tune(c); err != nil {
		l.log.Verbosef("Setting the socket options of %s: %v", c.Addr(), err)
	}
	l.link(c)
	return nil
}

func (l *List) refusal(c *Client) string {
	switch {
	case l.len >= l.cfg.MaxClients:
		return tooManyClients
	case l.isProtected() && !c.IsLocal():
		return protectedMode
	default:
		return ""
	}
}

func (l *List) tune(c *Client) error {
	if c.Flags.Has(UnixSocket) {
		return nil
	}
	if err := anet.SetNoDelay(c.FD); err != nil || l.cfg.TCPKeepAlive == 0 {
		return err
	}
	return anet.SetKeepAlive(c.FD, l.cfg.TCPKeepAlive)
}

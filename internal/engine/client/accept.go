package client

import (
	"github.com/rubricdb/rubric/internal/sys/conn"
	"github.com/rubricdb/rubric/internal/sys/tlsconf"
)

const (
	tooManyClients = "-ERR max number of clients reached\r\n"

	protectedMode = "-DENIED Redis is running in protected mode because protected mode is enabled and no " +
		"password is set for the default user. It accepts connections from the loopback interface only. " +
		"To let other machines in, set a password with 'requirepass'; or, if the network is trusted, " +
		"set 'protected-mode no', in the config file or with CONFIG SET from this machine.\r\n"
)

// Serve makes a client of each connection that arrives at a listener.
func (l *List) Serve(listener *conn.Listener) error { return listener.Serve(l.service()) }

// ServeTLS is Serve for connections that begin with a TLS handshake.
func (l *List) ServeTLS(listener *conn.Listener) error {
	service := l.service()
	service.TLS = func() (tlsconf.ClientAuth, bool) { return l.cfg.TLS.AuthClients, true }
	service.Room = func() int { return l.cfg.MaxClients - l.len }
	service.Farewell = "" // It would be plain text.
	return listener.Serve(service)
}

func (l *List) service() conn.Service {
	return conn.Service{
		Accept: l.accept, AcceptLimit: func() int { return l.cfg.MaxNewConnectionsPerCycle },
		Farewell: tooManyClients, Refused: func() { l.Stats.Rejected++ },
	}
}

// accept is the book's acceptCommonHandler.
func (l *List) accept(connection *conn.Conn) {
	c := l.createClient(connection)
	c.Authenticated = l.isOpen()
	if !connection.Peer().IsValid() {
		c.Flags |= UnixSocket
	}
	if refusal := l.refusal(c); refusal != "" {
		_, _ = connection.Write([]byte(refusal)) // The connection is closed even if this fails.
		connection.Close()
		l.Stats.Rejected++
		return
	}
	if err := l.watch(c); err != nil {
		l.log.Warningf("Watching the connection of %s: %v", c.Addr(), err)
		return
	}
	l.Stats.Accepted++
	l.log.Verbosef("Accepted %s", c.Addr())
	if names := c.namesInCertificate(); len(names) > 0 {
		l.users.AuthenticateByCertificate(c, names)
	}
}

// watch puts a client on the list and starts to read from it. If that fails, it closes
// the connection.
func (l *List) watch(c *Client) error {
	if err := c.Conn.OnReadable(c.readQueryFromClient); err != nil {
		c.Conn.Close()
		return err
	}
	if l.cfg.TCPKeepAlive > 0 && !c.Flags.Has(UnixSocket) {
		if err := c.Conn.SetKeepAlive(l.cfg.TCPKeepAlive); err != nil {
			l.log.Verbosef("Setting the socket options of %s: %v", c.Addr(), err)
		}
	}
	l.link(c)
	return nil
}

// refusal returns the error that turns a new client away, or "" if it may stay.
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

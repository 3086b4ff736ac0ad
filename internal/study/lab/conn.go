package lab

import (
	"bufio"
	"context"
	"crypto/tls"
	"net"
	"time"

	"github.com/rubricdb/rubric/internal/engine/resp"
)

// patience bounds the wait for a reply.
const patience = 15 * time.Second

// A conn is a client that connects when it is first used, and again after a failure.
type conn struct {
	address, name string
	auth          []string    // the AUTH command, if there is a password
	tls           *tls.Config // nil for a plain connection

	socket net.Conn
	in     *bufio.Reader
	id     string // the server's number for this client
	db     string // the database that it was last told to select
}

func (c *conn) close() {
	if c.socket != nil {
		c.socket.Close()
		c.socket, c.id, c.db = nil, "", ""
	}
}

func (c *conn) connect(ctx context.Context) (err error) {
	if c.socket != nil {
		return nil
	}
	dialer := net.Dialer{Timeout: patience}
	if c.socket, err = dialer.DialContext(ctx, "tcp", c.address); err != nil {
		return err
	}
	if c.tls != nil {
		c.socket = tls.Client(c.socket, c.tls) // The first request starts the handshake.
	}
	c.in = bufio.NewReader(c.socket)
	if c.auth != nil {
		if _, err := c.ask(ctx, c.auth...); err != nil {
			c.close()
			return err
		}
	}
	if _, err := c.do(ctx, "CLIENT", "SETNAME", c.name); err != nil {
		return err
	}
	id, err := c.do(ctx, "CLIENT", "ID")
	if id.Kind == ':' { // an ACL may refuse both
		c.id = id.Text
	}
	return err
}

// send writes the requests at once, so that the server reads them in one turn.
func (c *conn) send(ctx context.Context, requests ...[]string) error {
	if err := c.connect(ctx); err != nil {
		return err
	}
	var out []byte
	for _, args := range requests {
		out = resp.AppendHeader(out, '*', int64(len(args)))
		for _, arg := range args {
			out = resp.AppendBulk(out, arg)
		}
	}
	return c.transfer(ctx, func() error {
		_, err := c.socket.Write(out)
		return err
	})
}

func (c *conn) receive(ctx context.Context) (reply Reply, err error) {
	if c.socket == nil {
		return reply, net.ErrClosed
	}
	err = c.transfer(ctx, func() error {
		reply, err = readReply(c.in)
		return err
	})
	return reply, err
}

// transfer gives up the connection after a failure, since what came next on it
// might be the rest of something else.
func (c *conn) transfer(ctx context.Context, move func() error) error {
	socket := c.socket
	defer context.AfterFunc(ctx, func() { socket.Close() })()
	err := socket.SetDeadline(time.Now().Add(patience))
	if err == nil {
		err = move()
	}
	if err != nil || ctx.Err() != nil {
		c.close()
	}
	return err
}

// do returns the reply to a command, which may be an error reply.
func (c *conn) do(ctx context.Context, args ...string) (Reply, error) {
	if err := c.send(ctx, args); err != nil {
		return Reply{}, err
	}
	return c.receive(ctx)
}

// ask is do for a command that has to succeed.
func (c *conn) ask(ctx context.Context, args ...string) (Reply, error) {
	reply, err := c.do(ctx, args...)
	if err != nil {
		return reply, err
	}
	return reply, reply.Err()
}

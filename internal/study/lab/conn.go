package lab

import (
	"context"
	"time"

	"github.com/rubricdb/rubric/internal/engine/remote"
)

// patience bounds the wait for a reply.
const patience = 15 * time.Second

// A conn is a client that connects when it is first used, and again after a failure.
type conn struct {
	remote remote.Conn
	name   string

	id string // the server's number for this client
	db string // the database that it was last told to select
}

func (c *conn) close() {
	c.remote.Close()
	c.id, c.db = "", ""
}

func (c *conn) connect(ctx context.Context) error {
	if c.remote.IsOpen() {
		return nil
	}
	if err := c.remote.Connect(ctx); err != nil {
		c.close()
		return err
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
	defer c.forgetIfLost()
	return c.remote.Send(ctx, requests...)
}

func (c *conn) receive(ctx context.Context) (Reply, error) {
	defer c.forgetIfLost()
	return c.remote.Receive(ctx)
}

func (c *conn) forgetIfLost() {
	if !c.remote.IsOpen() {
		c.close()
	}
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

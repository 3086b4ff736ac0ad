// Package remote is a client's connection to a server, as hiredis's redisContext is in
// Redis. It blocks, so it is for rubric-cli and the study tool, and never for the server.
//
// A Conn outlives its sockets. After a failure it is closed, and Connect opens it again
// with the same user, database and protocol. It never sends a command a second time.
package remote

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/rubricdb/rubric/internal/engine/reply"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Options say where the server is, and what to tell it on each new socket.
type Options struct {
	Network string // "unix", or "tcp" if empty
	Address string
	TLS     *tls.Config // nil for a plain connection

	Login []string // the arguments of AUTH: a password, or a user and a password
	DB    int
	RESP3 bool
	Name  string // for CLIENT SETNAME

	// These bound the wait for a socket, and for each write or reply. Zero is no bound.
	ConnectTimeout, Timeout time.Duration
	// Limits, unless zero, bound how much of a reply is kept.
	Limits reply.Limits
}

// A Conn is one client of a server. It is for one goroutine at a time.
type Conn struct {
	Options

	socket net.Conn // nil while it is closed
	in     *bufio.Reader
	state
}

// A Refusal is the server's error reply to one of the commands that Connect sends.
type Refusal struct {
	Step string // such as "AUTH" or "SELECT 3"
	Err  error
}

func (r *Refusal) Error() string { return r.Step + " failed: " + r.Err.Error() }
func (r *Refusal) Unwrap() error { return r.Err }

// IsOpen reports whether there is a socket that has not been seen to fail.
func (c *Conn) IsOpen() bool { return c.socket != nil }

// Close closes the socket, if there is one.
func (c *Conn) Close() {
	if c.socket != nil {
		c.socket.Close()
		c.socket, c.in, c.state = nil, nil, state{}
	}
}

// Connect opens a socket unless one is open, and introduces the client. After a Refusal
// the socket stays open, since a person may yet type the right password.
func (c *Conn) Connect(ctx context.Context) error {
	if c.IsOpen() {
		return nil
	}
	socket, err := c.dial(ctx)
	if err != nil {
		return err
	}
	c.socket, c.in = socket, bufio.NewReaderSize(socket, 16<<10)
	if c.Login != nil {
		err = c.introduce(ctx, "AUTH", append([]string{"AUTH"}, c.Login...)...)
	}
	if err == nil {
		err = c.SelectDB(ctx)
	}
	if err == nil && c.RESP3 {
		err = c.introduce(ctx, "HELLO 3", "HELLO", "3")
	}
	if err == nil && c.Name != "" {
		err = c.introduce(ctx, "CLIENT SETNAME", "CLIENT", "SETNAME", c.Name)
	}
	return err
}

func (c *Conn) dial(ctx context.Context) (net.Conn, error) {
	network, dialer := cmp.Or(c.Network, "tcp"), &net.Dialer{Timeout: c.ConnectTimeout}
	if c.TLS == nil {
		return dialer.DialContext(ctx, network, c.Address)
	}
	secure := tls.Dialer{NetDialer: dialer, Config: c.TLS}
	return secure.DialContext(ctx, network, c.Address)
}

// SelectDB sends SELECT, unless the socket is in the database DB already.
func (c *Conn) SelectDB(ctx context.Context) error {
	if c.selected == c.DB {
		return nil
	}
	db := strconv.Itoa(c.DB)
	return c.introduce(ctx, "SELECT "+db, "SELECT", db)
}

func (c *Conn) introduce(ctx context.Context, step string, args ...string) error {
	r, err := c.Do(ctx, args...)
	if err != nil {
		return err
	}
	if r.Err() != nil {
		return &Refusal{Step: step, Err: r.Err()}
	}
	c.Note(args, r)
	return nil
}

// Send writes the requests at once, so that the server reads them in one turn.
func (c *Conn) Send(ctx context.Context, requests ...[]string) error {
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

// Next returns the next thing that the server sends: a reply or a push.
func (c *Conn) Next(ctx context.Context) (r reply.Reply, err error) {
	err = c.transfer(ctx, func() error {
		if c.Limits == (reply.Limits{}) {
			r, err = reply.Read(c.in)
		} else {
			r, err = reply.ReadWithin(c.in, c.Limits)
		}
		return err
	})
	return r, err
}

// Receive returns the next reply, and skips the pushes before it.
func (c *Conn) Receive(ctx context.Context) (reply.Reply, error) {
	for {
		r, err := c.Next(ctx)
		if err != nil || r.Kind != reply.Push {
			return r, err
		}
	}
}

// Do returns the reply to a command, which may be an error reply.
func (c *Conn) Do(ctx context.Context, args ...string) (reply.Reply, error) {
	if err := c.Send(ctx, args); err != nil {
		return reply.Reply{}, err
	}
	return c.Receive(ctx)
}

// Ask is Do for a command that has to succeed.
func (c *Conn) Ask(ctx context.Context, args ...string) (reply.Reply, error) {
	r, err := c.Do(ctx, args...)
	return r, cmp.Or(err, r.Err())
}

// transfer gives up the socket after a failure, since what came next on it might be the
// rest of something else.
func (c *Conn) transfer(ctx context.Context, move func() error) error {
	socket := c.socket
	if socket == nil {
		return net.ErrClosed
	}
	stop := context.AfterFunc(ctx, func() { socket.Close() })
	var err error
	if c.Timeout > 0 {
		err = socket.SetDeadline(time.Now().Add(c.Timeout))
	}
	if err == nil {
		err = move()
	}
	if interrupted := !stop(); interrupted || err != nil {
		c.Close()
	}
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	return nil
}

// Await waits until Next has something to return, be it only an error. It reports false
// if the context ends first, which here leaves the socket open.
func (c *Conn) Await(ctx context.Context) bool {
	socket, woken := c.socket, make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		_ = socket.SetReadDeadline(time.Now()) // it fails only on a closed socket, where Peek fails too
		close(woken)
	})
	_, err := c.in.Peek(1)
	if !stop() {
		<-woken
		_ = socket.SetReadDeadline(time.Time{})
	}
	return !errors.Is(err, os.ErrDeadlineExceeded)
}

// Stream returns the open socket and its reader, for what is not requests and replies.
func (c *Conn) Stream() (net.Conn, *bufio.Reader) { return c.socket, c.in }

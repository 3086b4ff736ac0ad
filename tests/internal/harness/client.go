package harness

import (
	"strconv"
	"strings"
	"testing"
)

// A Client is a Conn that ends its test when the connection fails, so it is for
// the test's own goroutine. An error reply is a reply like any other.
type Client struct {
	*Conn
	t testing.TB
}

// Connect opens a connection over "tcp" or "unix" that lasts as long as the test.
func Connect(t testing.TB, network, addr string) *Client {
	t.Helper()
	conn, err := Dial(network, addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return &Client{Conn: conn, t: t}
}

// Do sends one command and returns its reply.
func (c *Client) Do(args ...string) Reply {
	c.t.Helper()
	reply, err := c.Conn.Do(args...)
	if err != nil {
		c.t.Fatalf("%.80q: %v, after %.200q", args, err, reply.Raw)
	}
	return reply
}

// Must is Do, but an error reply ends the test.
func (c *Client) Must(args ...string) Reply {
	c.t.Helper()
	reply := c.Do(args...)
	if reply.IsError() {
		c.t.Fatalf("%.80q: %s", args, reply.Text)
	}
	return reply
}

// Expect sends one command and checks the bytes of its reply.
func (c *Client) Expect(want string, args ...string) {
	c.t.Helper()
	if got := c.Do(args...); got.Raw != want {
		c.t.Errorf("%.80q\n got %.1000q\nwant %.1000q", args, got.Raw, want)
	}
}

// Pipeline sends all the commands in one write, then reads a reply for each.
func (c *Client) Pipeline(commands ...[]string) []Reply {
	c.t.Helper()
	replies, err := c.Conn.Pipeline(commands...)
	if err != nil {
		c.t.Fatalf("after %d replies of %d: %v", len(replies), len(commands), err)
	}
	return replies
}

// Send sends one command and leaves its reply unread.
func (c *Client) Send(args ...string) {
	c.t.Helper()
	c.SendRaw(Encode(args))
}

// SendRaw sends bytes as they are.
func (c *Client) SendRaw(data string) {
	c.t.Helper()
	if err := c.Conn.SendRaw(data); err != nil {
		c.t.Fatalf("sending %.80q: %v", data, err)
	}
}

// Read returns the next reply.
func (c *Client) Read() Reply {
	c.t.Helper()
	reply, err := c.Conn.Read()
	if err != nil {
		c.t.Fatalf("reading a reply: %v, after %.200q", err, reply.Raw)
	}
	return reply
}

// ReadToEnd returns all that arrives until the server closes the connection.
func (c *Client) ReadToEnd() string {
	c.t.Helper()
	data, err := c.Conn.ReadToEnd()
	if err != nil {
		c.t.Fatalf("waiting for the server to close: %v, after %.200q", err, data)
	}
	return data
}

// Info returns a field from any section of INFO. A missing one ends the test.
func (c *Client) Info(field string) string {
	c.t.Helper()
	value, ok := InfoField(c.Must("INFO", "everything").Text, field)
	if !ok {
		c.t.Fatalf("INFO has no field %s", field)
	}
	return value
}

// InfoInt is Info for a field that holds an integer.
func (c *Client) InfoInt(field string) int64 {
	c.t.Helper()
	n, err := strconv.ParseInt(c.Info(field), 10, 64)
	if err != nil {
		c.t.Fatalf("INFO field %s: %v", field, err)
	}
	return n
}

// InfoField finds a field in the text of an INFO reply.
func InfoField(info, field string) (value string, ok bool) {
	for line := range strings.SplitSeq(info, "\r\n") {
		if value, ok := strings.CutPrefix(line, field+":"); ok {
			return value, true
		}
	}
	return "", false
}

package harness

import (
	"bufio"
	"errors"
	"io"
	"net"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// A Conn is a connection to a server. Each call gives up after Patience.
type Conn struct {
	socket stream
	in     *bufio.Reader
}

// stream is what TCP and Unix sockets have in common.
type stream interface {
	net.Conn
	CloseWrite() error
}

// Dial connects over "tcp" or "unix".
func Dial(network, addr string) (*Conn, error) {
	socket, err := net.DialTimeout(network, addr, Patience)
	if err != nil {
		return nil, err
	}
	return &Conn{socket: socket.(stream), in: bufio.NewReaderSize(socket, 64<<10)}, nil
}

// Encode returns the requests for the given commands.
func Encode(commands ...[]string) string {
	var out strings.Builder
	header := func(kind Kind, n int) {
		out.WriteByte(byte(kind))
		out.WriteString(strconv.Itoa(n))
		out.WriteString("\r\n")
	}
	for _, args := range commands {
		header(Array, len(args))
		for _, arg := range args {
			header(Bulk, len(arg))
			out.WriteString(arg)
			out.WriteString("\r\n")
		}
	}
	return out.String()
}

// SendRaw sends bytes as they are.
func (c *Conn) SendRaw(data string) error {
	if err := c.socket.SetWriteDeadline(time.Now().Add(Patience)); err != nil {
		return err
	}
	_, err := io.WriteString(c.socket, data)
	return err
}

// Read reads the next reply. After an error Raw holds what did arrive.
func (c *Conn) Read() (Reply, error) {
	if err := c.socket.SetReadDeadline(time.Now().Add(Patience)); err != nil {
		return Reply{}, err
	}
	return ReadReply(c.in)
}

// Do sends one command and reads one reply.
func (c *Conn) Do(args ...string) (Reply, error) {
	if err := c.SendRaw(Encode(args)); err != nil {
		return Reply{}, err
	}
	return c.Read()
}

// Pipeline sends all the commands in one write, then reads a reply for each.
// After an error it returns the replies that came before it.
func (c *Conn) Pipeline(commands ...[]string) ([]Reply, error) {
	if err := c.SendRaw(Encode(commands...)); err != nil {
		return nil, err
	}
	replies := make([]Reply, 0, len(commands))
	for range commands {
		reply, err := c.Read()
		if err != nil {
			return replies, err
		}
		replies = append(replies, reply)
	}
	return replies, nil
}

// ReadToEnd returns all that arrives until the server closes the connection.
// A reset counts as closing: it is what closing with unread input looks like.
func (c *Conn) ReadToEnd() (string, error) {
	if err := c.socket.SetReadDeadline(time.Now().Add(Patience)); err != nil {
		return "", err
	}
	data, err := io.ReadAll(c.in)
	if errors.Is(err, syscall.ECONNRESET) {
		err = nil
	}
	return string(data), err
}

// LocalAddr returns the address by which the server knows this client.
func (c *Conn) LocalAddr() string { return c.socket.LocalAddr().String() }

// RemoteAddr returns the address of the server.
func (c *Conn) RemoteAddr() string { return c.socket.RemoteAddr().String() }

// CloseWrite closes the sending half of the connection.
func (c *Conn) CloseWrite() error { return c.socket.CloseWrite() }

// Close closes the connection.
func (c *Conn) Close() { c.socket.Close() }

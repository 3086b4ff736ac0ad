package harness

import (
	"bufio"
	"crypto/tls"
	"net"
	"testing"
)

// DialTLS connects and completes the handshake.
func DialTLS(addr string, config *tls.Config) (*Conn, error) {
	socket, err := tls.DialWithDialer(&net.Dialer{Timeout: Patience}, "tcp", addr, config)
	if err != nil {
		return nil, err
	}
	return &Conn{socket: socket, in: bufio.NewReader(socket)}, nil
}

// ConnectTLS opens a TLS connection that lasts as long as the test.
func ConnectTLS(t testing.TB, addr string, config *tls.Config) *Client {
	t.Helper()
	conn, err := DialTLS(addr, config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return &Client{Conn: conn, t: t}
}

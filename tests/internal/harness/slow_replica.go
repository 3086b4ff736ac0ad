package harness

import (
	"bytes"
	"net"
	"strings"
	"testing"
	"time"
)

// A SlowReplica takes the dump of a diskless full resync in pieces, when its test says so.
type SlowReplica struct {
	conn *Conn
	t    testing.TB
	mark []byte
	dump []byte
}

// StartSlowReplica returns when the master has begun the snapshot.
func StartSlowReplica(t testing.TB, master *Server) *SlowReplica {
	t.Helper()
	c := master.Client()
	// With a small buffer the master soon has to wait. Failing that it only waits later.
	_ = c.socket.(*net.TCPConn).SetReadBuffer(64 << 10)
	c.Must("REPLCONF", "capa", "eof", "rdb-only", "1")
	c.Send("SYNC")
	_ = c.socket.SetReadDeadline(time.Now().Add(Patience)) // if it fails, so does the read
	for {
		line, err := c.in.ReadString('\n')
		if mark, ok := strings.CutPrefix(strings.TrimSpace(line), "$EOF:"); ok {
			return &SlowReplica{conn: c.Conn, t: t, mark: []byte(mark)}
		}
		if err != nil || line != "\n" {
			t.Fatalf("in place of a diskless dump the master has sent %q, %v", line, err)
		}
	}
}

// Take reads up to so many more bytes. It returns the dump once that is whole, and
// nil before.
func (r *SlowReplica) Take(limit int) []byte {
	r.t.Helper()
	piece := make([]byte, limit)
	_ = r.conn.socket.SetReadDeadline(time.Now().Add(Patience)) // if it fails, so does the read
	n, err := r.conn.in.Read(piece)
	if err != nil {
		r.t.Fatalf("after %d bytes of the dump: %v", len(r.dump), err)
	}
	r.dump = append(r.dump, piece[:n]...)
	dump, whole := bytes.CutSuffix(r.dump, r.mark)
	if !whole {
		return nil
	}
	r.conn.Close()
	return dump
}

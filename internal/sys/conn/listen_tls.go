package conn

// A listener has a limited number of places for handshakes. When all are taken, a stalled
// handshake gives its place up. If none is stalled, the listener pauses, and new
// connections wait in the system's backlog.

import (
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/sys/tlsconf"
)

const (
	maxHandshakes = 1024
	// spareHandshakes lets a full service tell a few peers at a time that it is full.
	spareHandshakes = 8
	// A handshake is stalled when it has waited for its peer for this long.
	stallTime = 2 * time.Second
)

func (h *handshake) isStalled() bool { return h.waited > stallTime }

func (l *Listener) acceptTLS(c *Conn, auth tlsconf.ClientAuth) {
	done := func(err error) {
		if err != nil {
			c.Close()
		} else {
			l.service.Accept(c)
		}
	}
	if err := c.beginTLSAsServer(auth); err != nil {
		done(err)
		return
	}
	c.startHandshake(l, done).awaitInput()
}

// makeRoomForHandshakes is called when a connection is waiting. It returns how many may
// be accepted now.
func (l *Listener) makeRoomForHandshakes() int {
	places := maxHandshakes
	if l.service.Room != nil {
		places = min(places, max(l.service.Room(), 0)+spareHandshakes)
	}
	if l.handshakes < places {
		return places - l.handshakes
	}
	for h := range l.network.handshakes.all {
		if h.listener == l && h.isStalled() {
			h.expire()
			return 1
		}
	}
	l.pause()
	return 0
}

func (l *Listener) pause() {
	l.paused = true
	for _, fd := range l.sockets {
		l.network.loop.DeleteFileEvent(fd, ae.Readable)
	}
}

func (l *Listener) resume() {
	if !l.paused {
		return
	}
	if err := l.Serve(l.service); err != nil {
		l.paused = true // The next handshake that ends tries again.
		l.network.log.Warningf("Accepting connections again: %v", err)
	}
}

func (l *Listener) dropHandshakes() {
	for h := range l.network.handshakes.all {
		if h.listener == l {
			h.conn.Close()
		}
	}
}

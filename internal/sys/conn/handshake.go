package conn

// A TLS handshake computes for a millisecond or so, and crypto/tls cannot interrupt it. So it
// runs on a goroutine, which takes turns with the loop:
//
//  1. The loop reads what the peer has sent, puts it on the wire, and resumes the goroutine.
//  2. The goroutine waits for a free core, and computes until it needs more input.
//  3. The loop sends what the goroutine has written. Then it goes back to step 1, or, if the
//     handshake is over and the goroutine has ended, hands the connection to its owner.
//
// Only the loop touches the socket. A peer that sends nothing never gets a goroutine.

import (
	"errors"
	"net"
	"os"
	"runtime"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
)

const (
	// handshakeTimeout is how long a handshake may wait for its peer, in total.
	handshakeTimeout = 10 * time.Second
	// handshakeCheckPeriod is how often that is checked.
	handshakeCheckPeriod = 100 * time.Millisecond
)

// handshakes are the handshakes of a network that are under way.
type handshakes struct {
	all   map[*handshake]struct{}
	cores chan struct{} // has an element for each goroutine that is computing
	timer ae.TimerID    // 0 unless there is one
}

type handshake struct {
	conn     *Conn
	session  *session
	listener *Listener // nil for a connection that was dialed
	done     func(error)

	started   bool          // The goroutine exists.
	computing bool          // It is the goroutine's turn, and the session belongs to it.
	turn      chan struct{} // gives the goroutine its turn
	stopped   chan struct{} // is closed when the loop has no more use for the goroutine

	// waited is the time spent waiting for the peer. It grows with each check, and not with
	// the clock, so that a server that is busy or stands still does not blame the peer.
	waited time.Duration

	// The goroutine sets these in its last turn.
	over bool
	err  error
}

// startHandshake begins with the loop's turn. Unless the connection is closed first, done
// is called with the result.
func (c *Conn) startHandshake(from *Listener, done func(error)) *handshake {
	n := c.network
	h := &handshake{
		conn: c, session: c.session, listener: from, done: done,
		turn: make(chan struct{}, 1), stopped: make(chan struct{}),
	}
	if n.handshakes.all == nil {
		// One core is left for the loop.
		n.handshakes.all, n.handshakes.cores = map[*handshake]struct{}{}, make(chan struct{}, max(runtime.GOMAXPROCS(0)-1, 1))
	}
	if n.handshakes.timer == 0 {
		n.handshakes.timer = n.loop.CreateTimeEvent(handshakeCheckPeriod, n.checkHandshakes)
	}
	if from != nil {
		from.handshakes++
	}
	c.session.handshake, n.handshakes.all[h] = h, struct{}{}
	return h
}

func (h *handshake) awaitInput() {
	if err := h.conn.OnReadable(h.receive); err != nil {
		h.finish(err)
	}
}

// receive is step 1.
func (h *handshake) receive() {
	switch err := h.conn.receiveHandshake(); {
	case err == nil:
		h.conn.StopReading()
		h.resume()
	case !errors.Is(err, ErrWouldBlock):
		h.finish(err)
	}
}

func (h *handshake) resume() {
	h.computing = true
	h.turn <- struct{}{}
	if !h.started {
		h.started = true
		go h.compute(h.conn.network.loop, h.conn.network.handshakes.cores)
	}
}

// compute is step 2, and all that runs on the goroutine. It posts its results as file
// events, so that clients can still connect while the server loads or runs a long script.
func (h *handshake) compute(loop *ae.Loop, cores chan struct{}) {
	hasCore := false
	takeTurn := func() error {
		select {
		case <-h.turn:
		case <-h.stopped:
			return net.ErrClosed
		}
		select {
		case cores <- struct{}{}:
			hasCore = true
			return nil
		case <-h.stopped:
			return net.ErrClosed
		}
	}
	endTurn := func() {
		if hasCore {
			<-cores
			hasCore = false
			loop.PostAsFileEvent(h.computed)
		}
	}
	h.session.wire.wait = func() error {
		endTurn()
		return takeTurn()
	}
	if err := takeTurn(); err != nil {
		return
	}
	err := h.session.tls.Handshake()
	if hasCore {
		h.over, h.err = true, err
		endTurn()
	}
}

func (h *handshake) computed() {
	if h.session.handshake == h { // The connection may have been closed meanwhile.
		h.computing = false
		h.send()
	}
}

// send is step 3. After a failure, what is sent is an alert that tells the peer why.
func (h *handshake) send() {
	err := h.conn.sendWire()
	if errors.Is(err, ErrWouldBlock) && h.err == nil {
		if err := h.conn.OnWritable(h.send); err != nil {
			h.finish(err)
		}
		return
	}
	h.conn.StopWriting()
	switch {
	case h.err != nil:
		h.finish(h.err)
	case err != nil || h.over:
		h.finish(err)
	default:
		h.awaitInput()
	}
}

func (h *handshake) finish(err error) {
	h.stop()
	h.conn.finishHandshake(err)
	h.done(err)
}

// stop ends the goroutine if it still runs, and forgets the handshake.
func (h *handshake) stop() {
	close(h.stopped)
	h.session.handshake = nil
	delete(h.conn.network.handshakes.all, h)
	if h.listener != nil {
		h.listener.handshakes--
		h.listener.resume()
	}
}

// checkHandshakes is a time event that exists while there are handshakes.
func (n *Network) checkHandshakes() time.Duration {
	for h := range n.handshakes.all {
		if !h.computing {
			h.waited += handshakeCheckPeriod
		}
		if h.waited > handshakeTimeout {
			h.expire()
		} else if h.listener != nil && h.isStalled() {
			h.listener.resume() // A connection that is waiting may take its place.
		}
	}
	if len(n.handshakes.all) > 0 {
		return handshakeCheckPeriod
	}
	n.handshakes.timer = 0
	return ae.NoMore
}

func (h *handshake) expire() { h.finish(os.ErrDeadlineExceeded) }

// receiveHandshake puts what has arrived on the wire.
func (c *Conn) receiveHandshake() error {
	in := c.network.scratch.in[:maxRecordSize]
	n, err := anet.Read(c.fd, in)
	c.session.wire.in = append(c.session.wire.in, in[:n]...)
	return err
}

// finishHandshake makes the session ready for Read and Write, or else logs why it is not.
func (c *Conn) finishHandshake(err error) {
	if err != nil {
		c.logTLSFailure("TLS handshake", err)
		return
	}
	s := c.session
	s.wire.wait, s.size = nil, sessionSize
	for _, certificate := range s.tls.ConnectionState().PeerCertificates {
		s.size += certificateFactor * len(certificate.Raw)
	}
	s.holdsInput = s.wire.hasInput() // The first request may have come with the handshake.
	c.keepUnread()
	c.chargeSession()
}

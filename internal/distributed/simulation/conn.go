package simulation

import (
	"slices"
	"time"
)

const (
	minDelay   = 100 * time.Microsecond
	minBackoff = 200 * time.Millisecond
	maxBackoff = 3 * time.Second
)

// A Conn is one end of a connection. Its owner sets the handlers that it needs.
type Conn[M any] struct {
	OnOpen    func() // called at the end that dialled
	OnMessage func(M)
	OnClose   func() // not called if the owner closed the connection

	node     *Node[M]
	peer     *Conn[M]
	closed   bool
	unsent   []segment[M]
	inFlight bool
	backoff  time.Duration
	arrival  func() // the method value of arrive, made once to save allocations
}

type segment[M any] struct {
	kind    segmentKind
	message M
}

type segmentKind uint8

const (
	syn segmentKind = iota
	synAck
	data
	fin
)

// Dial starts a connection to another node.
func (n *Node[M]) Dial(to *Node[M]) *Conn[M] {
	near, far := &Conn[M]{node: n}, &Conn[M]{node: to}
	near.peer, far.peer = far, near
	near.arrival, far.arrival = near.arrive, far.arrive
	n.conns = append(n.conns, near)
	near.transmit(segment[M]{kind: syn})
	return near
}

// Send sends a message, unless the connection is closed.
func (c *Conn[M]) Send(message M) {
	if !c.closed {
		c.transmit(segment[M]{data, message})
	}
}

// Close closes this end. What was sent before is still delivered.
func (c *Conn[M]) Close() {
	if !c.closed {
		c.detach()
		c.transmit(segment[M]{kind: fin})
	}
}

func (c *Conn[M]) detach() {
	c.closed = true
	c.node.conns = slices.DeleteFunc(c.node.conns, func(other *Conn[M]) bool { return other == c })
}

func (c *Conn[M]) transmit(s segment[M]) {
	c.unsent = append(c.unsent, s)
	if !c.inFlight {
		c.inFlight = true
		n := c.node.network
		n.world.After(n.world.Between(minDelay, max(n.MaxDelay, minDelay)), c.arrival)
	}
}

// arrive delivers all the segments that are on their way. If they are lost, it
// sends them again later.
func (c *Conn[M]) arrive() {
	n := c.node.network
	lost := n.Loss > 0 && n.world.Chance(n.Loss)
	if lost && n.world.Chance(n.Resets) {
		c.unsent = nil
		c.peer.hangUp()
		c.hangUp()
	}
	if len(c.unsent) > 0 && (lost || !n.Reaches(c.node, c.peer.node)) {
		c.backoff = min(max(2*c.backoff, minBackoff), maxBackoff)
		n.world.After(c.backoff, c.arrival)
		return
	}
	// A handler may append to c.unsent or empty it during this loop.
	for i := 0; i < len(c.unsent); i++ {
		c.peer.take(c.unsent[i])
	}
	clear(c.unsent) // otherwise each of a million connections would keep its last message alive
	c.unsent, c.inFlight, c.backoff = c.unsent[:0], false, 0
}

func (c *Conn[M]) take(s segment[M]) {
	switch {
	case s.kind == fin:
		c.hangUp()
	case c.closed || s.kind == syn && !c.node.Running():
		c.closed = true
		c.transmit(segment[M]{kind: fin})
	case s.kind == syn:
		c.node.conns = append(c.node.conns, c)
		c.transmit(segment[M]{kind: synAck})
		c.node.accept(c)
	case s.kind == synAck && c.OnOpen != nil:
		c.OnOpen()
	case s.kind == data && c.OnMessage != nil:
		c.OnMessage(s.message)
	}
}

func (c *Conn[M]) hangUp() {
	if c.closed {
		return
	}
	c.detach()
	if c.OnClose != nil {
		c.OnClose()
	}
}

package core

import "github.com/rubricdb/rubric/internal/distributed/cluster/bus"

// Link is the book's clusterLink, without the socket and its buffers (fd, sndbuf
// and rcvbuf). There are two links between any two nodes. Each node sends its
// requests on the link that it opened, and its answers on the other link.
type Link struct {
	node            *Node // nil on an inbound link until a known node speaks on it
	createdAt       Millis
	peerIP, localIP string // set only on an inbound link
	inbound         bool
	open, closed    bool
}

// Inbound reports whether the peer made the link.
func (l *Link) Inbound() bool { return l.inbound }

// CreatedAt returns when the link was made.
func (l *Link) CreatedAt() Millis { return l.createdAt }

// Links returns the link to the node and the one from it. Either may be nil.
func (n *Node) Links() [2]*Link { return [2]*Link{n.link, n.inbound} }

func (n *Node) connected() bool { return n.link != nil && n.link.open }

// Accepted returns the link for a connection that a peer has made.
func (c *Cluster) Accepted(peerIP, localIP string) *Link {
	return &Link{createdAt: c.now, peerIP: peerIP, localIP: localIP, inbound: true, open: true}
}

// Connected tells the node that Host.Connect has succeeded.
func (c *Cluster) Connected(l *Link) {
	if !l.closed {
		l.open = true
		c.ping(l.node)
	}
}

// Disconnected tells the node that a link has ended, or could not be made.
func (c *Cluster) Disconnected(l *Link) { l.detach() }

func (l *Link) detach() {
	l.closed = true
	if n := l.node; n != nil && n.link == l {
		n.link = nil
	} else if n != nil && n.inbound == l {
		n.inbound = nil
	}
}

func (c *Cluster) closeLink(l *Link) {
	if l != nil {
		l.detach()
		c.emit(func(h Host) { h.Close(l) })
	}
}

// maintainLink connects to a node that has no link. It also reconnects after half
// the node timeout without a packet, in case only the connection is broken.
func (c *Cluster) maintainLink(n *Node) {
	timeout := c.settings.NodeTimeout
	if l := n.link; l != nil && (!l.open || c.silence(n) > timeout/2) && c.since(l.createdAt) > timeout {
		c.closeLink(n.link)
	}
	if n.link != nil {
		return
	}
	l, addr := &Link{node: n, createdAt: c.now}, n.addr
	n.link = l
	n.features = 0 // the node may have restarted as an older version
	c.awaitPong(n) // a node that cannot even be connected to must time out too
	c.emit(func(h Host) { h.Connect(l, addr) })
}

// identify returns the known node that has sent a packet, or nil.
func (c *Cluster) identify(l *Link, id bus.ID) *Node {
	sender := c.byID[id]
	if sender == nil || sender.Is(bus.Handshake) {
		return nil
	}
	if l.node == nil && sender != c.myself {
		c.closeLink(sender.inbound)
		sender.inbound, l.node = l, sender
	}
	return sender
}

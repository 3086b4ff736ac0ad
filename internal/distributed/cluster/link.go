package cluster

import (
	"errors"
	"time"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/distributed/cluster/core"
	"github.com/rubricdb/rubric/internal/sys/conn"
)

const (
	// maxKeptPacket is the largest buffer that is kept for encoding the next packet.
	maxKeptPacket = 1 << 20
	// inboundSendLimit bounds the output of a link that another node has opened. Such a
	// link carries only answers, so this much means that the node does not read them.
	inboundSendLimit = 16 << 20
)

// link is the book's clusterLink: the connection of a core.Link. The connection has the
// buffers that the book calls sndbuf and rcvbuf.
type link struct {
	*Cluster
	id      *core.Link
	conn    *conn.Conn
	closing bool // It takes no more packets, and is dropped in the next turn of the loop.
}

func (c *Cluster) addLink(id *core.Link) *link {
	c.links[id] = &link{Cluster: c, id: id}
	return c.links[id]
}

// accept takes a connection that another node has opened (clusterAcceptHandler).
func (c *Cluster) accept(connection *conn.Conn) {
	_ = connection.SetKeepAlive(time.Minute) // Without it, the link only lingers when its peer is gone.
	local, err := connection.Local()
	l := c.addLink(c.core.Accepted(connection.Peer().Addr().Unmap().String(), local.Addr().Unmap().String()))
	l.conn = connection
	if err == nil {
		err = connection.Buffer(l)
	}
	if err != nil {
		l.Failed(err)
	}
}

func (h host) Connect(id *core.Link, addr bus.Addr) {
	l := h.addLink(id)
	node := conn.Target{Host: addr.IP, Port: addr.BusPort, Source: h.Config.Replication.BindSourceAddr, TLS: h.Config.TLS.Cluster}
	l.conn = h.Network.Dial(node, l.connected, l)
}

func (l *link) connected() {
	l.input(func() { l.core.Connected(l.id) })
}

// Send is the book's clusterSendMessage.
func (h host) Send(id *core.Link, p *bus.Packet) {
	l := h.links[id]
	if l.closing {
		return
	}
	h.packet = h.orderPorts(p).Append(h.packet[:0])
	l.conn.Send(h.packet)
	if cap(h.packet) > maxKeptPacket {
		h.packet = nil
	}
	if limit := h.cfg.LinkSendLimit; limit > 0 && l.unsent() > limit || id.Inbound() && l.unsent() > inboundSendLimit {
		h.linksOverLimit++
		l.failSoon(errors.New("its send buffer is over the limit"))
	}
}

func (l *link) unsent() int { return len(l.conn.Unsent()) }

// Received passes each complete packet to the core (clusterReadHandler). Any packet may
// make the core close the link.
func (l *link) Received() {
	for l.conn.IsOpen() {
		p, size, err := bus.Parse(l.conn.Unread())
		if err != nil {
			l.Log.Warningf("Dropping the cluster link with %s: %v", l.conn.Peer(), err)
			l.Failed(err)
			return
		} else if size == 0 {
			return
		}
		l.conn.Consume(size)
		if !l.ignores(p) {
			l.input(func() { l.core.Received(l.id, l.orderPorts(p)) })
		}
	}
}

// ignores reports whether a packet is kept from the core. DEBUG can ask for that. A manual
// failover is also ignored while a script runs, because no pause could stop its writes.
func (c *Cluster) ignores(p *bus.Packet) bool {
	return p.Type == c.dropped || p.Type == bus.MFStart && c.Executor.Current() != nil
}

// failSoon puts Failed off to the next turn of the loop. Send needs that, because the core
// must not be called while it is flushing its output.
func (l *link) failSoon(reason error) {
	l.closing = true
	l.Log.Warningf("Dropping the cluster link with %s: %v", l.conn.Peer(), reason)
	l.Loop.Post(func() { l.Failed(reason) })
}

// Failed closes the link and tells the core.
func (l *link) Failed(reason error) {
	l.Log.Debugf("The cluster link with %s has ended: %v", l.conn.Peer(), reason)
	l.close()
	l.core.Disconnected(l.id)
}

func (h host) Close(id *core.Link) { h.links[id].close() }

func (l *link) close() {
	delete(l.links, l.id)
	l.conn.Close()
}

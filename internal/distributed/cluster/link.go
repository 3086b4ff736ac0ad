package cluster

import (
	"errors"
	"net/netip"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/distributed/cluster/core"
	"github.com/rubricdb/rubric/internal/sys/dial"
	"github.com/rubricdb/rubric/sds"
	"github.com/rubricdb/rubric/zmalloc"
)

const (
	maxAcceptsPerCall = 1000
	readSize          = 16 << 10
	maxKeptPacket     = 1 << 20
	// An inbound link carries only answers, so this many mean that nobody reads them.
	inboundSendLimit = 16 << 20
)

// A link is the socket and the buffers of a core.Link.
type link struct {
	*Cluster
	id      *core.Link
	peer    string
	attempt *dial.Attempt // of an outbound link
	fd      int           // -1 unless connected
	in, out sds.SDS
	sent    int  // of out
	doomed  bool // it takes no more packets, and is about to be dropped
}

func (c *Cluster) heap() *zmalloc.Heap { return c.Keys.Store().Heap }

func (c *Cluster) addLink(id *core.Link, peer string) *link {
	c.links[id] = &link{Cluster: c, id: id, peer: peer, fd: -1}
	return c.links[id]
}

func (c *Cluster) accept(listener int) {
	for range maxAcceptsPerCall {
		fd, peer, err := anet.Accept(listener)
		if errors.Is(err, anet.ErrNoDescriptors) && c.reserve.Shed(listener, nil) {
			continue
		} else if err != nil {
			return
		}
		local, err := anet.LocalAddr(fd)
		// Without these the link is only slower, or lingers when its peer is gone.
		_ = errors.Join(anet.SetNoDelay(fd), anet.SetKeepAlive(fd, time.Minute))
		id := c.core.Accepted(peer.Addr().Unmap().String(), local.Addr().Unmap().String())
		c.addLink(id, peer.String()).opened(fd, err)
	}
}

func (h host) Connect(id *core.Link, addr bus.Addr) {
	l := h.addLink(id, addr.IP)
	l.attempt = dial.Start(h.Loop, addr.IP, addr.BusPort, h.Config.Replication.BindSourceAddr, func(fd int, peer netip.AddrPort, err error) {
		l.peer = peer.String()
		if l.opened(fd, err) {
			h.input(func() { h.core.Connected(id) })
		}
	})
}

func (l *link) opened(fd int, err error) (ok bool) {
	if l.fd = fd; err == nil {
		err = l.Loop.CreateFileEvent(fd, ae.Readable, l.read)
	}
	if err != nil {
		l.drop(err)
	} else if l.unsent() > 0 {
		l.awaitWritable()
	}
	return err == nil
}

func (h host) Send(id *core.Link, p *bus.Packet) {
	l := h.links[id]
	if l.doomed {
		return
	}
	if l.unsent() == 0 && l.fd != -1 {
		l.awaitWritable()
	}
	h.packet = p.Append(h.packet[:0])
	l.out.Append(h.heap(), h.packet)
	if cap(h.packet) > maxKeptPacket {
		h.packet = nil
	}
	if limit := h.cfg.LinkSendLimit; limit > 0 && l.unsent() > limit || id.Inbound() && l.unsent() > inboundSendLimit {
		h.linksOverLimit++
		l.dropSoon(errors.New("its send buffer is over the limit"))
	}
}

func (l *link) unsent() int { return l.out.Len() - l.sent }

func (l *link) awaitWritable() {
	if err := l.Loop.CreateFileEvent(l.fd, ae.Writable, l.write); err != nil {
		l.dropSoon(err)
	}
}

func (l *link) write() {
	n, err := anet.Write(l.fd, l.out.Bytes()[l.sent:])
	if err != nil {
		l.dropUnlessBlocked(err)
		return
	}
	if l.sent += n; l.sent >= l.unsent() { // so that a long backlog is not moved at each write
		l.out.Range(l.sent, l.out.Len())
		l.sent = 0
	}
	if l.unsent() == 0 {
		l.Loop.DeleteFileEvent(l.fd, ae.Writable)
	}
}

// read takes what has arrived. The buffer grows with that, and not with the length
// that a packet claims.
func (l *link) read() {
	l.in.MakeRoomFor(l.heap(), readSize)
	n, err := anet.Read(l.fd, l.in.Spare())
	if err != nil {
		l.dropUnlessBlocked(err)
		return
	}
	l.in.IncrLen(n)
	for parsed := 0; l.fd != -1; { // any packet may close the link
		p, size, err := bus.Parse(l.in.Bytes()[parsed:])
		switch {
		case err != nil:
			l.Log.Warningf("Dropping the cluster link with %s: %v", l.peer, err)
			l.drop(err)
		case size == 0:
			l.in.Range(parsed, l.in.Len())
			return
		case l.heeds(p):
			l.input(func() { l.core.Received(l.id, p) })
		}
		parsed += size
	}
}

// heeds turns down a manual failover in the middle of a script, whose writes no
// pause could hold back.
func (c *Cluster) heeds(p *bus.Packet) bool {
	return p.Type != c.dropped && (p.Type != bus.MFStart || len(c.Executor.Running()) == 0)
}

// trim gives back the memory that a burst has left.
func (l *link) trim() {
	for _, buffer := range []*sds.SDS{&l.in, &l.out} {
		if buffer.Len() == 0 {
			buffer.Free(l.heap())
		}
	}
}

func (l *link) memoryUsage() int { return l.in.MemoryUsage(l.heap()) + l.out.MemoryUsage(l.heap()) }

func (l *link) dropUnlessBlocked(err error) {
	if !errors.Is(err, anet.ErrWouldBlock) {
		l.drop(err)
	}
}

// dropSoon is drop for when the core is in the middle of a Flush.
func (l *link) dropSoon(reason error) {
	l.doomed = true
	l.Log.Warningf("Dropping the cluster link with %s: %v", l.peer, reason)
	l.Loop.Post(func() { l.drop(reason) })
}

func (l *link) drop(reason error) {
	l.Log.Debugf("The cluster link with %s has ended: %v", l.peer, reason)
	l.close()
	l.core.Disconnected(l.id)
}

func (h host) Close(id *core.Link) { h.links[id].close() }

func (l *link) close() {
	delete(l.links, l.id)
	if l.attempt != nil {
		l.attempt.Cancel()
	}
	if l.fd != -1 {
		l.Loop.DeleteFileEvent(l.fd, ae.Readable|ae.Writable)
		anet.Close(l.fd)
		l.fd = -1
	}
	l.in.Free(l.heap())
	l.out.Free(l.heap())
}

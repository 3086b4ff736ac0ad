package sentinel

import (
	"errors"

	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/conn"
)

// link is a connection on which the Sentinel is the client: the book's command link (cc)
// or subscription link (pc). Its output needs no limit, because the core stops sending to
// an instance that does not answer.
type link struct {
	host
	id   core.ConnID
	addr core.Addr
	conn *conn.Conn
}

func (h host) Connect(id core.ConnID, addr core.Addr) {
	l := &link{host: h, id: id, addr: addr}
	h.links[id] = l
	instance := conn.Target{Host: addr.Host, Port: addr.Port, Source: h.Config.Replication.BindSourceAddr, TLS: h.Config.TLS.Replication}
	l.conn = h.Network.Dial(instance, l.connected, l)
}

func (h host) Send(id core.ConnID, args []string) {
	request := resp.AppendHeader(nil, '*', int64(len(args)))
	for _, arg := range args {
		request = resp.AppendBulk(request, arg)
	}
	h.links[id].conn.Send(request)
}

func (h host) Close(id core.ConnID) {
	h.links[id].conn.Close()
	delete(h.links, id)
}

func (l *link) connected() {
	local, err := l.conn.Local()
	if err != nil {
		l.Failed(err)
		return
	}
	l.input(func() { l.core.Connected(l.id, local.Addr().Unmap().String(), l.conn.Peer().Addr().String()) })
}

// Failed tells the core, which then closes the link.
func (l *link) Failed(err error) {
	l.Log.Debugf("The link to %v failed: %v", l.addr, err)
	l.input(func() { l.core.Disconnected(l.id) })
}

// Received passes each complete reply to the core. Any reply may make the core close the link.
func (l *link) Received() {
	for l.conn.IsOpen() {
		unread := l.conn.Unread()
		reply, rest, err := parseReply(unread)
		if errors.Is(err, errIncomplete) {
			return
		} else if err != nil {
			l.Log.Warningf("Dropping the link to %v: %v", l.addr, err)
			l.Failed(err)
			return
		}
		l.conn.Consume(len(unread) - len(rest))
		l.input(func() { l.core.Received(l.id, reply) })
	}
}

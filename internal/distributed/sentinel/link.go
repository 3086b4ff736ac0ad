package sentinel

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/anet"
	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/dial"
)

const readSize = 4 << 10

// A link is a connection on which the Sentinel is the client. Its output needs no
// limit, since the core stops sending to an instance that does not answer.
type link struct {
	host
	id      core.ConnID
	addr    core.Addr
	attempt *dial.Attempt
	fd      int // -1 unless connected
	in, out []byte
}

func (h host) Connect(id core.ConnID, addr core.Addr) {
	l := &link{host: h, id: id, addr: addr, fd: -1}
	h.links[id] = l
	l.attempt = dial.Start(h.Loop, addr.Host, addr.Port, h.Config.Replication.BindSourceAddr, l.connected)
}

func (h host) Send(id core.ConnID, args []string) {
	l := h.links[id]
	if len(l.out) == 0 {
		if err := h.Loop.CreateFileEvent(l.fd, ae.Writable, l.write); err != nil {
			h.Loop.Post(func() { l.fail(err) })
		}
	}
	l.out = resp.AppendHeader(l.out, '*', int64(len(args)))
	for _, arg := range args {
		l.out = resp.AppendBulk(l.out, arg)
	}
}

func (h host) Close(id core.ConnID) {
	l := h.links[id]
	delete(h.links, id)
	l.attempt.Cancel()
	if l.fd != -1 {
		h.Loop.DeleteFileEvent(l.fd, ae.Readable|ae.Writable)
		anet.Close(l.fd)
		l.fd = -1
	}
}

func (l *link) connected(fd int, peer netip.AddrPort, err error) {
	var local netip.AddrPort
	if err == nil {
		l.fd = fd
		local, err = anet.LocalAddr(fd)
	}
	if err == nil {
		err = l.Loop.CreateFileEvent(fd, ae.Readable, l.read)
	}
	if err != nil {
		l.fail(err)
		return
	}
	l.input(func() { l.core.Connected(l.id, local.Addr().Unmap().String(), peer.Addr().String()) })
}

// fail tells the core, which then has the link closed.
func (l *link) fail(err error) {
	l.Log.Debugf("The link to %v failed: %v", l.addr, err)
	l.input(func() { l.core.Disconnected(l.id) })
}

func (l *link) write() {
	n, err := anet.Write(l.fd, l.out)
	switch {
	case errors.Is(err, anet.ErrWouldBlock):
	case err != nil:
		l.fail(err)
	default:
		if l.out = slices.Delete(l.out, 0, n); len(l.out) == 0 {
			l.Loop.DeleteFileEvent(l.fd, ae.Writable)
		}
	}
}

func (l *link) read() {
	l.in = slices.Grow(l.in, readSize)
	n, err := anet.Read(l.fd, l.in[len(l.in):cap(l.in)])
	if err == nil {
		l.in = l.in[:len(l.in)+n]
		err = l.takeReplies()
	}
	if err != nil && !errors.Is(err, anet.ErrWouldBlock) {
		l.fail(err)
	}
}

// takeReplies hands over the replies that are whole. Any of them may close the link.
func (l *link) takeReplies() error {
	unread := l.in
	for l.fd != -1 {
		reply, rest, err := parseReply(unread)
		if errors.Is(err, errIncomplete) {
			break
		} else if err != nil {
			l.Log.Warningf("Dropping the link to %v: %v", l.addr, err)
			return err
		}
		unread = rest
		l.input(func() { l.core.Received(l.id, reply) })
	}
	l.in = append(l.in[:0], unread...)
	return nil
}

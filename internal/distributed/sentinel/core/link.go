package core

import "slices"

// A ConnID identifies one connection. An ID is never used twice.
type ConnID int64

// A Reply is a value of RESP2.
type Reply struct {
	Kind  byte // one of + - : $ *
	Text  string
	Int   int64
	Items []Reply
}

// maxPending is the number of unanswered commands at which a link gets no more
// periodic commands.
const maxPending = 100

// A link is the command link or the subscription link to an instance (section
// 16.1.5). It outlives its connections: when one breaks, the link makes another.
type link struct {
	addr       Addr
	server     *instance // nil for a link to a Sentinel
	subscriber bool
	users      int

	conn     ConnID // 0 between connections
	up       bool
	localIP  string
	dialedAt Millis
	pending  []request

	// unansweredSince is when the oldest PING without a valid reply was sent, or when
	// the connection was lost. It decides whether the instance is subjectively down.
	unansweredSince              Millis
	pingedAt, heardAt, healthyAt Millis
}

// A request is a command whose reply has yet to come.
type request struct {
	topic topic
	to    *instance
	about *instance // for is-master-down-by-addr: the master that was asked about
}

type topic uint8

const (
	ignored topic = iota
	pong
	information
	opinion
	subscription
)

func (s *Sentinel) newLink(addr Addr) *link {
	return &link{addr: addr, users: 1, unansweredSince: s.now, heardAt: s.now, healthyAt: s.now}
}

func (s *Sentinel) maintainLinks(in *instance) {
	patience := in.group.settings.DownAfter / 2
	l := in.commands
	s.maintain(l, patience, l.unansweredSince != never && s.since(l.unansweredSince) > patience && s.since(l.heardAt) > patience)
	l = in.hellos
	if l != nil {
		s.maintain(l, patience, s.since(l.heardAt) > 3*s.Timing.Publish)
	}
}

// maintain connects a link that has no connection. It also replaces a silent
// connection, in case only the connection is broken.
func (s *Sentinel) maintain(l *link, patience Millis, silent bool) {
	if l.conn != 0 && (silent || !l.up) && s.since(l.dialedAt) > s.Timing.MinLinkAge {
		s.closeLink(l)
	}
	if l.conn != 0 || l.addr.Port == 0 || s.since(l.dialedAt) < min(s.Timing.Ping, patience) {
		return
	}
	s.lastConn++
	conn := s.lastConn
	l.conn, l.dialedAt, s.links[conn] = conn, s.now, l
	s.emit(func(h Host) { h.Connect(conn, l.addr) })
	if !IsIP(l.addr.Host) && !l.subscriber {
		// Resolve the name even if the connection fails: other Sentinels may ask about
		// this server by its IP address.
		s.emit(func(h Host) { h.Resolve(l.addr.Host) })
	}
}

func (s *Sentinel) closeLink(l *link) {
	conn := l.conn
	if conn == 0 {
		return
	}
	delete(s.links, conn)
	l.conn, l.up, l.pending = 0, false, nil
	if l.unansweredSince == never {
		l.unansweredSince = s.now
	}
	s.emit(func(h Host) { h.Close(conn) })
}

// Connected tells the Sentinel that a connection is open, and the addresses of
// its two ends.
func (s *Sentinel) Connected(conn ConnID, localIP, remoteIP string) {
	l := s.links[conn]
	if l == nil {
		return
	}
	l.up, l.localIP = true, localIP
	if !IsIP(l.addr.Host) {
		s.Resolved(l.addr.Host, remoteIP)
	}
	s.authenticate(l)
	name := "sentinel-" + s.id[:min(len(s.id), 8)]
	if l.subscriber {
		s.send(l, request{}, "CLIENT", "SETNAME", name+"-pubsub")
		s.send(l, request{topic: subscription}, "SUBSCRIBE", HelloChannel)
		return
	}
	s.send(l, request{}, "CLIENT", "SETNAME", name+"-cmd")
	s.ping(l)
	if l.server != nil {
		s.askInfo(l.server)
	}
}

func (s *Sentinel) authenticate(l *link) {
	user, password := s.options.User, s.options.Password
	if l.server != nil {
		user, password = l.server.group.settings.User, l.server.group.settings.Password
	} else if password == "" {
		user, password = "", s.self.Password
	}
	switch {
	case password == "":
	case user == "":
		s.send(l, request{}, "AUTH", password)
	default:
		s.send(l, request{}, "AUTH", user, password)
	}
}

// Disconnected tells the Sentinel that a connection has ended, or could not be made.
func (s *Sentinel) Disconnected(conn ConnID) {
	if l := s.links[conn]; l != nil {
		s.closeLink(l)
	}
}

// Received handles the next reply on a connection.
func (s *Sentinel) Received(conn ConnID, reply Reply) {
	l := s.links[conn]
	switch {
	case l == nil:
	case l.subscriber && len(l.pending) == 0:
		l.heardAt = s.now
		if items := reply.Items; len(items) == 3 && items[0].Text == "message" {
			s.Hello(items[2].Text)
		}
	case len(l.pending) == 0: // a reply that no command asked for
		s.closeLink(l)
	default:
		r := l.pending[0]
		l.pending = slices.Delete(l.pending, 0, 1)
		s.dispatch(l, r, reply)
	}
}

func (s *Sentinel) dispatch(l *link, r request, reply Reply) {
	switch {
	case r.topic == pong:
		s.takePong(l, reply)
	case r.topic == subscription && reply.Kind == '-':
		s.closeLink(l) // a wrong password, for example; the instance's flags then show "disconnected"
	case r.topic == subscription:
		l.heardAt = s.now
	case r.topic == information && reply.Kind == '$':
		s.refreshInstanceInfo(r.to, reply.Text)
		s.act(r.to.group)
	case r.topic == opinion && !r.to.gone && r.about == r.to.group.server:
		s.takeDownReply(r.to, reply)
		s.act(r.to.group)
	}
}

func (s *Sentinel) send(l *link, r request, args ...string) { s.sendIf(false, l, r, args) }

// sendIfSaved sends a command only if the state is saved by then. Otherwise the
// command is dropped.
func (s *Sentinel) sendIfSaved(l *link, r request, args ...string) { s.sendIf(true, l, r, args) }

func (s *Sentinel) sendIf(saved bool, l *link, r request, args []string) {
	if !l.up {
		return
	}
	if l.server != nil {
		args[0] = l.server.group.settings.nameOf(args[0])
	}
	conn := l.conn
	s.emit(func(h Host) {
		if saved && s.unsaved {
			return
		}
		if l.conn == conn {
			l.pending = append(l.pending, r)
		}
		h.Send(conn, args)
	})
}

// ready reports whether a link can take a periodic command.
func (l *link) ready() bool { return l.up && len(l.pending) < maxPending*l.users }

package core

import "slices"

// A kind is what an instance is taken for, or says that it is.
type kind uint8

const (
	master kind = iota
	replica
	sentinel
)

func (k kind) String() string { return [...]string{"master", "slave", "sentinel"}[k] }

// A Master is a name, and the group of servers and Sentinels that go by it. Which
// server is the master changes.
type Master struct {
	name     string
	settings Settings

	server   *instance
	replicas []*instance
	peers    []*instance

	configEpoch int64
	odownSince  Millis
	vote        Vote   // the last one given; a restart keeps only its epoch
	electionAt  Millis // the last time that it stood or voted
	failover    failover
}

// An instance is the book's sentinelRedisInstance: a server or another Sentinel.
type instance struct {
	kind  kind
	group *Master
	addr  Addr
	runID string
	gone  bool // replies to it are of no more interest

	commands    *link
	hellos      *link // nil for a Sentinel
	helloSentAt Millis
	sdownSince  Millis
	recoveredAt Millis // when it last ceased to be down

	serverView
	peerView
}

// A serverView is what is known of a master or a replica.
type serverView struct {
	report
	infoText            string
	infoAt, infoAskedAt Millis
	roleSince           Millis // since when it has reported this role
	followsSince        Millis // and this master
	rebootedAt          Millis // until it has answered PONG
	scriptKillSent      bool
	reconf              reconfStep
	reconfSentAt        Millis
}

// A peerView is what is known of another Sentinel.
type peerView struct {
	heardAt             Millis
	askedAt, answeredAt Millis
	seesDown            bool
	vote                Vote
}

func (in *instance) down() bool { return in.sdownSince != never }

func (in *instance) connected() bool { return in.commands.up && (in.hellos == nil || in.hellos.up) }

// instances yields the master, its replicas and its other Sentinels.
func (m *Master) instances(yield func(*instance) bool) {
	if !yield(m.server) {
		return
	}
	for _, list := range [...][]*instance{m.replicas, m.peers} {
		for _, in := range list {
			if !yield(in) {
				return
			}
		}
	}
}

// current returns the server that clients should use, which is the promoted
// replica from the moment that it says so.
func (m *Master) current() *instance {
	if m.failover.phase == repointing {
		return m.failover.chosen
	}
	return m.server
}

func (m *Master) peer(id string) *instance {
	return find(m.peers, func(p *instance) bool { return p.runID == id })
}

func (s *Sentinel) serverAt(m *Master, addr Addr) *instance {
	if s.same(m.server.addr, addr) {
		return m.server
	}
	return find(m.replicas, func(r *instance) bool { return s.same(r.addr, addr) })
}

func (s *Sentinel) newServer(m *Master, k kind, addr Addr) *instance {
	in := &instance{group: m, addr: addr, commands: s.newLink(addr), hellos: s.newLink(addr)}
	in.commands.server, in.hellos.server, in.hellos.subscriber = in, in, true
	in.report = blankReport()
	s.cast(in, k)
	return in
}

// cast gives a server a part, and forgets how it was judged in its former one.
func (s *Sentinel) cast(in *instance, k kind) {
	in.kind, in.role, in.roleSince, in.followsSince = k, k, s.now, s.now
	in.infoAt, in.infoAskedAt, in.helloSentAt, in.sdownSince, in.rebootedAt = never, never, never, never, never
	in.reconf = reconfNotSent
}

// addPeer shares one link among all the groups that have the same Sentinel.
func (s *Sentinel) addPeer(m *Master, peer Peer) *instance {
	in := &instance{kind: sentinel, group: m, addr: peer.Addr, runID: peer.ID, commands: s.newLink(peer.Addr)}
	in.heardAt = s.now
	for _, other := range s.masters {
		if twin := other.peer(peer.ID); twin != nil && twin.addr == peer.Addr {
			in.commands = twin.commands
			in.commands.users++
			break
		}
	}
	m.peers = append(m.peers, in)
	return in
}

func (s *Sentinel) removePeer(p *instance) {
	s.forget(p)
	p.group.peers = slices.DeleteFunc(p.group.peers, func(other *instance) bool { return other == p })
}

func (s *Sentinel) forget(in *instance) {
	in.gone = true
	if in.commands.users--; in.commands.users == 0 {
		s.closeLink(in.commands)
	}
	if in.hellos != nil {
		s.closeLink(in.hellos)
	}
}

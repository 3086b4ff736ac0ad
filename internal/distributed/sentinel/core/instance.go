package core

import "slices"

// A kind is the role of an instance: the book's SRI_MASTER, SRI_SLAVE and SRI_SENTINEL.
type kind uint8

const (
	master kind = iota
	replica
	sentinel
)

func (k kind) String() string { return [...]string{"master", "slave", "sentinel"}[k] }

// A Master is a monitored master's name, with its group: the server that is the
// master now, its replicas (the book's slaves), and the other Sentinels that
// monitor it (the book's sentinels). A failover changes which server is the
// master.
type Master struct {
	name     string
	settings Settings

	server   *instance
	replicas []*instance
	peers    []*instance

	configEpoch int64
	odownSince  Millis
	vote        Vote   // the last vote that this Sentinel gave (leader, leader_epoch); a restart keeps only its epoch
	electionAt  Millis // when this Sentinel last started an election or voted
	failover    failover
}

// An instance is the book's sentinelRedisInstance: a server or another Sentinel.
type instance struct {
	kind  kind
	group *Master
	addr  Addr
	runID string
	gone  bool // the instance was removed, so its replies are ignored

	commands    *link
	hellos      *link // the subscription link; nil for a Sentinel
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
	roleSince           Millis // since when it has reported its current role
	followsSince        Millis // since when it has reported its current master
	rebootedAt          Millis // when it restarted; cleared when it answers PONG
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

// current returns the server that clients should use. During a failover that is
// the promoted replica, as soon as it reports that it is a master.
func (m *Master) current() *instance {
	if m.failover.phase == reconfReplicas {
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
	s.setKind(in, k)
	return in
}

// setKind sets the role that this Sentinel expects of a server, and resets the
// timers of its former role.
func (s *Sentinel) setKind(in *instance, k kind) {
	in.kind, in.role, in.roleSince, in.followsSince = k, k, s.now, s.now
	in.infoAt, in.infoAskedAt, in.helloSentAt, in.sdownSince, in.rebootedAt = never, never, never, never, never
	in.reconf = reconfNotSent
}

// addPeer adds another Sentinel to a master. If that Sentinel is already known
// for another master, both share one link.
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
	in.commands.users--
	if in.commands.users == 0 {
		s.closeLink(in.commands)
	}
	if in.hellos != nil {
		s.closeLink(in.hellos)
	}
}

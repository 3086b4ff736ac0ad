package core

import "slices"

// A failover (section 16.9) goes through these phases:
//
//  1. electing: the Sentinel collects votes (election.go).
//  2. choosing: the leader selects the best replica (candidate.go).
//  3. promoting: it sends SLAVEOF NO ONE to that replica.
//  4. awaitingPromotion: it waits until the replica's INFO says that it is a
//     master.
//  5. reconfReplicas: it makes the other replicas replicate the new master
//     (reconf.go).
//
// The old master is then listed as a replica, and gets SLAVEOF when it comes back.

// A failover is this Sentinel's own attempt to replace a master.
type failover struct {
	phase  phase
	since  Millis // when the phase began
	epoch  int64
	forced bool
	chosen *instance
}

type phase uint8

const (
	idle phase = iota
	electing
	choosing
	promoting
	awaitingPromotion
	reconfReplicas
)

func (p phase) String() string {
	return [...]string{"none", "wait_start", "select_slave", "send_slaveof_noone", "wait_promotion", "reconf_slaves"}[p]
}

func (s *Sentinel) enter(m *Master, p phase) { m.failover.phase, m.failover.since = p, s.now }

// startFailover opens a new epoch, with this Sentinel's vote for itself.
func (s *Sentinel) startFailover(m *Master) {
	s.enterEpoch(m, s.currentEpoch+1)
	m.failover = failover{phase: electing, since: s.now, epoch: s.currentEpoch}
	s.event(Warning, "+try-failover", m.server)
	s.voteLeader(m, Vote{s.id, s.currentEpoch})
	for _, p := range m.peers {
		p.askedAt = never
	}
}

// advanceFailover takes as many steps as it can (sentinelFailoverStateMachine).
func (s *Sentinel) advanceFailover(m *Master) {
	for before := idle; m.failover.phase != before; {
		before = m.failover.phase
		switch before {
		case electing:
			s.countVotes(m)
		case choosing:
			s.choose(m)
		case promoting:
			s.promote(m)
		case awaitingPromotion:
			s.awaitPromotion(m)
		case reconfReplicas:
			s.reconfigureReplicas(m)
		}
	}
}

func (s *Sentinel) lead(m *Master) {
	s.event(Warning, EventElected, m.server)
	s.enter(m, choosing)
	s.event(Warning, "+failover-state-select-slave", m.server)
}

func (s *Sentinel) choose(m *Master) {
	if s.awaitsReports(m) {
		return
	}
	chosen := s.bestReplica(m)
	if chosen == nil {
		s.abortFailover(m, "-failover-abort-no-good-slave")
		return
	}
	m.failover.chosen = chosen
	s.event(Warning, "+selected-slave", chosen)
	s.enter(m, promoting)
	s.event(Notice, "+failover-state-send-slaveof-noone", chosen)
}

func (s *Sentinel) promote(m *Master) {
	switch chosen := m.failover.chosen; {
	case chosen.commands.up && !s.unsaved:
		s.sendSlaveof(chosen, "NO", "ONE")
		chosen.infoAt = never // only an INFO reply that arrives after the command counts
		s.enter(m, awaitingPromotion)
		s.event(Notice, "+failover-state-wait-promotion", chosen)
	case s.overdue(m):
		s.abortFailover(m, "-failover-abort-slave-timeout")
	}
}

// awaitPromotion waits until the chosen replica's INFO says that it is a master.
// From then on the new configuration is in force, and hello messages spread it.
func (s *Sentinel) awaitPromotion(m *Master) {
	switch chosen := m.failover.chosen; {
	case chosen.role == master && chosen.infoAt != never:
		m.configEpoch = m.failover.epoch
		s.enter(m, reconfReplicas)
		s.changed()
		s.event(Warning, EventPromoted, chosen)
		s.event(Warning, "+failover-state-reconf-slaves", m.server)
		s.reconfigureClients(m, "leader", chosen.addr)
		for in := range m.instances {
			s.sendHello(in)
		}
	case s.overdue(m):
		s.abortFailover(m, "-failover-abort-slave-timeout")
	}
}

func (s *Sentinel) overdue(m *Master) bool {
	return s.since(m.failover.since) > m.settings.FailoverTimeout
}

func (s *Sentinel) abortFailover(m *Master, event string) {
	s.event(Warning, event, m.server)
	m.endFailover()
}

func (m *Master) endFailover() {
	m.failover = failover{}
	for _, r := range m.replicas {
		r.reconf = reconfNotSent
	}
}

// switchMaster makes the server at an address the master, and all the others its
// replicas, the old master too. The book closes and reopens the links here;
// Rubric keeps them open.
func (s *Sentinel) switchMaster(m *Master, addr Addr) {
	from, to := s.shown(m.server.addr), s.shown(addr)
	s.announceFor(m, Warning, "+switch-master", m.name, from.Host, itoa(from.Port), to.Host, itoa(to.Port))
	next := s.serverAt(m, addr)
	if next == nil {
		next = s.newServer(m, master, addr)
	}
	m.replicas = slices.DeleteFunc(append(m.replicas, m.server), func(r *instance) bool { return r == next })
	m.server = next
	s.setKind(next, master)
	for _, r := range m.replicas {
		s.setKind(r, replica)
		s.event(Notice, "+slave", r)
	}
	for _, p := range m.peers {
		p.seesDown = false
	}
	m.failover, m.odownSince, m.electionAt = failover{}, never, never
	s.changed()
}

package core

import "slices"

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
	repointing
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
		switch before = m.failover.phase; before {
		case electing:
			s.countVotes(m)
		case choosing:
			s.choose(m)
		case promoting:
			s.promote(m)
		case awaitingPromotion:
			s.awaitPromotion(m)
		case repointing:
			s.repoint(m)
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
		chosen.infoAt = never // an earlier report proves nothing
		s.enter(m, awaitingPromotion)
		s.event(Notice, "+failover-state-wait-promotion", chosen)
	case s.overdue(m):
		s.abortFailover(m, "-failover-abort-slave-timeout")
	}
}

// awaitPromotion believes nothing but the replica's INFO. From then on the new
// configuration holds, and the hellos spread it.
func (s *Sentinel) awaitPromotion(m *Master) {
	switch chosen := m.failover.chosen; {
	case chosen.role == master && chosen.infoAt != never:
		m.configEpoch = m.failover.epoch
		s.enter(m, repointing)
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
// replicas, the old master too. Unlike the book's, the links stay open.
func (s *Sentinel) switchMaster(m *Master, addr Addr) {
	from, to := s.shown(m.server.addr), s.shown(addr)
	s.announceFor(m, Warning, "+switch-master", m.name, from.Host, itoa(from.Port), to.Host, itoa(to.Port))
	next := s.serverAt(m, addr)
	if next == nil {
		next = s.newServer(m, master, addr)
	}
	m.replicas = slices.DeleteFunc(append(m.replicas, m.server), func(r *instance) bool { return r == next })
	m.server = next
	s.cast(next, master)
	for _, r := range m.replicas {
		s.cast(r, replica)
		s.event(Notice, "+slave", r)
	}
	for _, p := range m.peers {
		p.seesDown = false
	}
	m.failover, m.odownSince, m.electionAt = failover{}, never, never
	s.changed()
}

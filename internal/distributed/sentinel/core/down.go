package core

// Detecting that a master is down (sections 16.6 and 16.7):
//
//  1. An instance that gives no valid reply to PING for down-after-milliseconds
//     is subjectively down (SRI_S_DOWN). That is this Sentinel's own opinion.
//  2. If the instance is a master, the Sentinel asks the other Sentinels with
//     SENTINEL is-master-down-by-addr.
//  3. When quorum Sentinels agree, the master is objectively down (SRI_O_DOWN),
//     and an election can start.

// checkSubjectivelyDown sets or clears an instance's subjectively down state
// (sentinelCheckSubjectivelyDown).
func (s *Sentinel) checkSubjectivelyDown(in *instance) {
	switch down := s.looksDown(in); {
	case down && !in.down():
		in.sdownSince = s.now
		s.event(Warning, "+sdown", in)
		if in.kind == master {
			s.refreshReplicas(in.group)
		}
	case !down && in.down():
		in.sdownSince, in.recoveredAt, in.scriptKillSent = never, s.now, false
		s.event(Warning, "-sdown", in)
	}
}

func (s *Sentinel) looksDown(in *instance) bool {
	c := &in.group.settings
	if owed := in.commands.unansweredSince; owed != never && s.since(owed) > c.DownAfter {
		return true
	}
	if in.kind != master {
		return false
	}
	// A master that has become a replica, or is loading after a restart, answers
	// but takes no writes.
	return in.role == replica && s.since(in.roleSince) > c.DownAfter+2*s.Timing.Info ||
		in.rebootedAt != never && c.RebootDownAfter != 0 && s.since(in.rebootedAt) > c.RebootDownAfter
}

// refreshReplicas asks each replica for INFO, so that their final offsets are
// known when the election ends.
func (s *Sentinel) refreshReplicas(m *Master) {
	for _, r := range m.replicas {
		if r.commands.ready() {
			s.askInfo(r)
		}
	}
}

// checkObjectivelyDown sets or clears a master's objectively down state
// (sentinelCheckObjectivelyDown). It counts the Sentinels that have recently said
// that the master is down.
func (s *Sentinel) checkObjectivelyDown(m *Master) {
	agreed := 1
	for _, p := range m.peers {
		if s.since(p.answeredAt) > 5*s.Timing.Ask {
			p.seesDown, p.vote.Leader = false, ""
		}
		if p.seesDown {
			agreed++
		}
	}
	switch down := m.server.down() && agreed >= m.settings.Quorum; {
	case down && m.odownSince == never:
		m.odownSince = s.now
		s.event(Warning, "+odown", m.server, "#quorum", itoa(agreed)+"/"+itoa(m.settings.Quorum))
	case !down && m.odownSince != never:
		m.odownSince = never
		s.event(Warning, "-odown", m.server)
	}
}

// askPeers sends SENTINEL is-master-down-by-addr to the other Sentinels. If the
// last argument is this Sentinel's run ID instead of "*", the command also asks
// for a vote.
func (s *Sentinel) askPeers(m *Master) {
	if !m.server.down() {
		return
	}
	addr := s.shown(m.server.addr)
	for _, p := range m.peers {
		if !p.commands.ready() || s.since(p.askedAt) < s.askPeriod(p) {
			continue
		}
		p.askedAt = s.now
		send, epoch, candidate := s.send, s.currentEpoch, noVote
		if m.failover.phase == electing {
			send, epoch, candidate = s.sendIfSaved, m.failover.epoch, s.id
		}
		send(p.commands, request{opinion, p, m.server},
			"SENTINEL", "is-master-down-by-addr", addr.Host, itoa(addr.Port), itoa(epoch), candidate)
	}
}

// askPeriod returns how often to ask a peer. It is short at first, because a peer
// that disagrees then will probably notice the failure at its next tick.
func (s *Sentinel) askPeriod(p *instance) Millis {
	if !p.seesDown && p.answeredAt >= p.askedAt && s.since(p.group.server.sdownSince) < s.Timing.Ask {
		return tickPeriod / 2
	}
	return s.Timing.Ask
}

// takeDownReply stores the three parts of a peer's reply to is-master-down-by-addr:
// down_state, leader_runid and leader_epoch.
func (s *Sentinel) takeDownReply(p *instance, reply Reply) {
	items := reply.Items
	if len(items) != 3 || items[0].Kind != ':' || items[1].Kind != '$' || items[2].Kind != ':' {
		return
	}
	p.answeredAt, p.seesDown = s.now, items[0].Int == 1
	if leader := items[1].Text; leader != noVote {
		p.vote = Vote{leader, items[2].Int}
	}
}

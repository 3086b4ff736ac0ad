package core

// checkSubjectivelyDown is this Sentinel's own opinion of an instance.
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
	if owed := in.commands.owedSince; owed != never && s.since(owed) > c.DownAfter {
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

// refreshReplicas has their final offsets at hand by the end of an election.
func (s *Sentinel) refreshReplicas(m *Master) {
	for _, r := range m.replicas {
		if r.commands.ready() {
			s.askInfo(r)
		}
	}
}

// checkObjectivelyDown counts the Sentinels that have lately said that they agree.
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

// askPeers sends SENTINEL is-master-down-by-addr. With an id in place of the
// star, that is also a request for a vote.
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
			send, epoch, candidate = s.sendBinding, m.failover.epoch, s.id
		}
		send(p.commands, request{opinion, p, m.server},
			"SENTINEL", "is-master-down-by-addr", addr.Host, itoa(addr.Port), itoa(epoch), candidate)
	}
}

// askPeriod is short at first, when a peer that disagrees is probably a tick behind.
func (s *Sentinel) askPeriod(p *instance) Millis {
	if !p.seesDown && p.answeredAt >= p.askedAt && s.since(p.group.server.sdownSince) < s.Timing.Ask {
		return tickPeriod / 2
	}
	return s.Timing.Ask
}

func (s *Sentinel) takeOpinion(p *instance, reply Reply) {
	items := reply.Items
	if len(items) != 3 || items[0].Kind != ':' || items[1].Kind != '$' || items[2].Kind != ':' {
		return
	}
	p.answeredAt, p.seesDown = s.now, items[0].Int == 1
	if leader := items[1].Text; leader != noVote {
		p.vote = Vote{leader, items[2].Int}
	}
}

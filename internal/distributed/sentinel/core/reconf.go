package core

// A reconfStep says how far a replica is in switching to the new master.
type reconfStep uint8

const (
	reconfNotSent reconfStep = iota
	reconfSent
	reconfInProgress
	reconfDone
)

func (in *instance) reconfiguring() bool {
	return in.reconf == reconfSent || in.reconf == reconfInProgress
}

// reconfigureReplicas makes the other replicas replicate the promoted one (section 16.9.2).
// It reconfigures parallel-syncs of them at a time, so that the rest can still
// serve reads.
func (s *Sentinel) reconfigureReplicas(m *Master) {
	chosen := m.failover.chosen
	busy := 0
	for _, r := range m.replicas {
		if r.reconf == reconfSent && s.since(r.reconfSentAt) > s.Timing.ReconfTimeout {
			r.reconf = reconfDone // give up for now; repair corrects it after the failover
			s.event(Notice, "-slave-reconf-sent-timeout", r)
		}
		if r.reconfiguring() && !r.down() {
			busy++
		}
	}
	finished := true
	for _, r := range m.replicas {
		if r == chosen || r.reconf == reconfDone || r.down() {
			continue
		}
		finished = false
		if r.reconf == reconfNotSent && busy < m.settings.ParallelSyncs && !s.unsaved && s.startReconf(r, "+slave-reconf-sent") {
			busy++
		}
	}
	if finished || s.overdue(m) {
		s.finishFailover(m, finished)
	}
}

func (s *Sentinel) startReconf(r *instance, event string) bool {
	if !r.commands.up {
		return false
	}
	s.follow(r, r.group.failover.chosen)
	r.reconf, r.reconfSentAt = reconfSent, s.now
	s.event(Notice, event, r)
	return true
}

// trackReconf updates a replica's reconfStep from its latest INFO reply.
func (s *Sentinel) trackReconf(r *instance) {
	if r.reconf == reconfSent && r.role == replica && s.same(r.follows, r.group.failover.chosen.addr) {
		r.reconf = reconfInProgress
		s.event(Notice, "+slave-reconf-inprog", r)
	}
	if r.reconf == reconfInProgress && r.linkUp {
		r.reconf = reconfDone
		s.event(Notice, "+slave-reconf-done", r)
	}
}

// finishFailover ends a failover. If it has timed out, all the remaining replicas
// get SLAVEOF at once.
func (s *Sentinel) finishFailover(m *Master, inTime bool) {
	if !inTime {
		s.event(Warning, "+failover-end-for-timeout", m.server)
	}
	s.event(Warning, "+failover-end", m.server)
	for _, r := range m.replicas {
		if !inTime && r != m.failover.chosen && r.reconf == reconfNotSent {
			s.startReconf(r, "+slave-reconf-sent-be")
		}
	}
	s.switchMaster(m, m.failover.chosen.addr)
}

// repair sends SLAVEOF to a server that should replicate the master and does not,
// such as the old master when it comes back (section 16.9.3). It waits a while
// first, because this Sentinel's own configuration may be the one that is out of
// date.
func (s *Sentinel) repair(r *instance) {
	m := r.group
	if m.failover.phase != idle || s.unsaved || r.down() || !s.looksSane(m.server) || r.runID == m.server.runID {
		return
	}
	switch settled := 4 * s.Timing.Publish; {
	case r.role == master && s.since(r.roleSince) > settled && s.since(r.recoveredAt) > settled:
		s.event(Notice, "+convert-to-slave", r)
	case r.role == replica && !s.same(r.follows, m.server.addr) &&
		s.since(max(r.followsSince, r.recoveredAt)) > m.settings.FailoverTimeout && s.identifiable(r.follows):
		s.event(Notice, "+fix-slave-config", r)
	default:
		return
	}
	r.roleSince, r.followsSince = s.now, s.now // wait again, in case the server refuses the command
	s.follow(r, m.server)
}

// identifiable reports whether an address can be compared with the master's. It
// is false for a name whose look-up has only just started, since that name may
// turn out to be the master's.
func (s *Sentinel) identifiable(a Addr) bool {
	_, tried := s.names[a.Host]
	return s.usable(a.Host) || tried || !s.options.ResolveHostnames
}

func (s *Sentinel) looksSane(server *instance) bool {
	return server.role == master && !server.down() && s.since(server.infoAt) < 2*s.Timing.Info
}

func (s *Sentinel) follow(r, leader *instance) {
	addr := s.shown(leader.addr)
	s.sendSlaveof(r, addr.Host, itoa(addr.Port))
}

// sendSlaveof changes a server's role. In the same transaction the server
// rewrites its config file, and closes its clients so that they ask a Sentinel
// again. The INFO that follows shows whether it worked.
func (s *Sentinel) sendSlaveof(in *instance, host, port string) {
	for _, args := range [][]string{
		{"MULTI"}, {"SLAVEOF", host, port}, {"CONFIG", "REWRITE"},
		{"CLIENT", "KILL", "TYPE", "normal"}, {"CLIENT", "KILL", "TYPE", "pubsub"}, {"EXEC"},
	} {
		s.sendIfSaved(in.commands, request{}, args...)
	}
	s.askInfo(in)
}

package core

import (
	"errors"
	"math"
	"slices"
)

// The reasons for which an operator's request is refused.
var (
	ErrInProgress     = errors.New("a failover is in progress")
	ErrNoGoodReplica  = errors.New("no replica can be promoted")
	ErrEpochsUsedUp   = errors.New("the epoch cannot be raised any further")
	ErrDuplicateGroup = errors.New("the name is taken")
)

// Monitor starts watching a master.
func (s *Sentinel) Monitor(name string, addr Addr, quorum int) error {
	if s.Master(name) != nil {
		return ErrDuplicateGroup
	}
	// If this master was monitored before, the Sentinel may already have voted for it
	// in the current epoch.
	s.restore(MasterState{Name: name, Addr: addr, Settings: s.Timing.Settings(quorum), LeaderEpoch: s.currentEpoch})
	s.changed()
	return nil
}

// Remove stops watching a master.
func (s *Sentinel) Remove(m *Master) {
	s.event(Warning, "-monitor", m.server)
	for in := range m.instances {
		s.forget(in)
	}
	s.masters = slices.DeleteFunc(s.masters, func(other *Master) bool { return other == m })
	s.changed()
}

// Reset is SENTINEL RESET: it forgets a master's replicas and Sentinels, so that
// only the live ones are discovered again.
func (s *Sentinel) Reset(m *Master) {
	addr := m.current().addr
	for in := range m.instances {
		s.forget(in)
	}
	*m = Master{name: m.name, settings: m.settings, configEpoch: m.configEpoch, vote: m.vote}
	m.server = s.newServer(m, master, addr)
	s.changed()
	s.event(Warning, "+reset-master", m.server)
}

// Failover replaces a master without asking the other Sentinels.
func (s *Sentinel) Failover(m *Master) error {
	switch {
	case m.failover.phase != idle:
		return ErrInProgress
	case s.bestReplica(m) == nil:
		return ErrNoGoodReplica
	case s.currentEpoch == math.MaxInt64:
		return ErrEpochsUsedUp
	}
	s.startFailover(m)
	m.failover.forced = true
	s.refreshReplicas(m)
	s.lead(m)
	return nil
}

// Name returns the name that clients ask for.
func (m *Master) Name() string { return m.name }

// Settings returns a master's settings.
func (m *Master) Settings() Settings { return m.settings }

// Configure changes a master's settings. words are the option and its value, for
// the +set event.
func (s *Sentinel) Configure(m *Master, settings Settings, words ...string) {
	old := m.settings
	m.settings = settings
	if old.User != settings.User || old.Password != settings.Password {
		for in := range m.instances {
			if in.kind != sentinel {
				s.relink(in.commands)
				s.relink(in.hellos)
			}
		}
	}
	s.changed()
	s.event(Warning, "+set", m.server, words...)
}

// Options returns the settings that concern no single master.
func (s *Sentinel) Options() Options { return s.options }

// SetOptions changes the settings that concern no single master.
func (s *Sentinel) SetOptions(options Options) {
	old := s.options
	s.options = options
	if old.User != options.User || old.Password != options.Password {
		for _, m := range s.masters {
			for _, p := range m.peers {
				s.relink(p.commands)
			}
		}
	}
	s.changed()
}

// relink closes a link, so that the next tick reconnects with the new credentials.
func (s *Sentinel) relink(l *link) {
	s.closeLink(l)
	l.dialedAt = never
}

// Touch makes the next Flush save the state, even if it has not changed.
func (s *Sentinel) Touch() { s.changed() }

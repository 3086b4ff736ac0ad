package core

import (
	"slices"
	"strings"
)

// State is what a Sentinel saves in its config file, and so keeps across a restart.
type State struct {
	ID           string
	CurrentEpoch int64
	Options
	Masters []MasterState
}

// Options are the settings that concern no single master.
type Options struct {
	AnnounceIP                          string
	AnnouncePort                        int
	ResolveHostnames, AnnounceHostnames bool
	User, Password                      string // for logging in to the other Sentinels
	AllowScriptsReconfig                bool
}

// MasterState is the saved state of one master, with its replicas and Sentinels.
type MasterState struct {
	Name string
	Addr Addr
	Settings
	ConfigEpoch int64 // the epoch of the failover that made Addr the master (config_epoch)
	LeaderEpoch int64 // the epoch of the last vote that this Sentinel gave
	Replicas    []Addr
	Peers       []Peer
}

// A Peer is another Sentinel.
type Peer struct {
	ID   string
	Addr Addr
}

// Settings are the settings of one master. DownAfter, ParallelSyncs and
// FailoverTimeout are the book's down_after_period, parallel_syncs and
// failover_timeout.
type Settings struct {
	Quorum, ParallelSyncs              int
	DownAfter, FailoverTimeout         Millis
	RebootDownAfter                    Millis // 0 is off
	User, Password                     string
	NotificationScript, ReconfigScript string
	Renames                            []Rename
}

// A Rename is the name under which the servers know a command.
type Rename struct{ From, To string }

// Settings returns the default settings of a master with that quorum.
func (t Timing) Settings(quorum int) Settings {
	return Settings{Quorum: quorum, ParallelSyncs: 1, DownAfter: t.DefaultDownAfter, FailoverTimeout: t.DefaultFailoverTimeout}
}

// Rename records that the servers know the command from as to. Renaming a command
// to its own name removes the record.
func (c *Settings) Rename(from, to string) {
	c.Renames = slices.DeleteFunc(slices.Clone(c.Renames), func(r Rename) bool { return strings.EqualFold(r.From, from) })
	if !strings.EqualFold(from, to) {
		c.Renames = append(c.Renames, Rename{from, to})
	}
}

func (c *Settings) nameOf(command string) string {
	for _, r := range c.Renames {
		if strings.EqualFold(r.From, command) {
			return r.To
		}
	}
	return command
}

// State returns what is to be saved.
func (s *Sentinel) State() State {
	state := State{ID: s.id, CurrentEpoch: s.currentEpoch, Options: s.options}
	for _, m := range s.masters {
		state.Masters = append(state.Masters, s.stateOf(m))
	}
	return state
}

// stateOf returns the state to save for a master. Once a replica is promoted, it
// is saved as the master. A leader that restarts during the failover then has the
// address that belongs to its config epoch.
func (s *Sentinel) stateOf(m *Master) MasterState {
	current := m.current()
	saved := MasterState{
		Name: m.name, Addr: s.storable(current.addr), Settings: m.settings,
		ConfigEpoch: m.configEpoch, LeaderEpoch: m.vote.Epoch,
	}
	for in := range m.instances {
		switch {
		case in.kind == sentinel:
			saved.Peers = append(saved.Peers, Peer{in.runID, s.storable(in.addr)})
		case in != current:
			saved.Replicas = append(saved.Replicas, s.storable(in.addr))
		}
	}
	return saved
}

func (s *Sentinel) restore(saved MasterState) *Master {
	m := &Master{name: saved.Name, settings: saved.Settings, configEpoch: saved.ConfigEpoch, vote: Vote{Epoch: saved.LeaderEpoch}}
	m.server = s.newServer(m, master, saved.Addr)
	for _, addr := range saved.Replicas {
		if s.serverAt(m, addr) == nil {
			m.replicas = append(m.replicas, s.newServer(m, replica, addr))
		}
	}
	for _, peer := range saved.Peers {
		if peer.ID != s.id && m.peer(peer.ID) == nil {
			s.addPeer(m, peer)
		}
	}
	s.currentEpoch = max(s.currentEpoch, saved.ConfigEpoch, saved.LeaderEpoch)
	s.masters = append(s.masters, m)
	s.event(Warning, "+monitor", m.server, "quorum", itoa(m.settings.Quorum))
	return m
}

package core

import "strings"

// An Event goes to the log, and to the clients that subscribe to its name.
type Event struct {
	Level      Level
	Name, Text string
}

// Level is the importance of an event. Warnings also go to the notification script.
type Level uint8

// The levels.
const (
	Verbose Level = iota
	Notice
	Warning
)

// The events that a host may want to know by name.
const (
	EventElected  = "+elected-leader"
	EventPromoted = "+promoted-slave"
)

func (s *Sentinel) announce(level Level, name, text string) {
	s.emit(func(h Host) { h.Announce(Event{level, name, text}) })
}

func (s *Sentinel) announceFor(m *Master, level Level, name string, words ...string) {
	text := strings.Join(words, " ")
	s.announce(level, name, text)
	if script := m.settings.NotificationScript; level == Warning && script != "" {
		s.emit(func(h Host) { h.RunScript([]string{script, name, text}) })
	}
}

// event announces something about an instance:
//
//	kind name ip port [@ master's name, ip and port] [details]
func (s *Sentinel) event(level Level, name string, in *instance, details ...string) {
	m, addr := in.group, s.shown(in.addr)
	words := []string{in.kind.String(), s.nameOf(in), addr.Host, itoa(addr.Port)}
	if in.kind != master {
		addr = s.shown(m.server.addr)
		words = append(words, "@", m.name, addr.Host, itoa(addr.Port))
	}
	s.announceFor(m, level, name, append(words, details...)...)
}

func (s *Sentinel) nameOf(in *instance) string {
	switch in.kind {
	case master:
		return in.group.name
	case replica:
		return s.shown(in.addr).String()
	default:
		return in.runID
	}
}

// reconfigureClients runs the client-reconfig-script.
func (s *Sentinel) reconfigureClients(m *Master, role string, addr Addr) {
	if script := m.settings.ReconfigScript; script != "" {
		from, to := s.shown(m.server.addr), s.shown(addr)
		argv := []string{script, m.name, role, "start", from.Host, itoa(from.Port), to.Host, itoa(to.Port)}
		s.emit(func(h Host) { h.RunScript(argv) })
	}
}

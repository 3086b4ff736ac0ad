package core

import (
	"cmp"
	"strconv"
	"strings"
)

// HelloChannel is the channel on which each Sentinel publishes its own address
// and its configuration of a master (sections 16.4 and 16.5).
const HelloChannel = "__sentinel__:hello"

// A hello is eight fields with commas between:
//
//	ip,port,id,current epoch,master's name,its ip,its port,its config epoch
type hello struct {
	from         Peer
	currentEpoch int64
	name         string
	master       Addr
	configEpoch  int64
}

func (h hello) String() string {
	return strings.Join([]string{
		h.from.Addr.Host, itoa(h.from.Addr.Port), h.from.ID, itoa(h.currentEpoch),
		h.name, h.master.Host, itoa(h.master.Port), itoa(h.configEpoch),
	}, ",")
}

func parseHello(text string) (hello, bool) {
	f := strings.SplitN(text, ",", 9)
	if len(f) != 8 || len(text) > len(f)*maxWord {
		return hello{}, false
	}
	port, ok1 := ParsePort(f[1])
	currentEpoch, ok2 := ParseEpoch(f[3])
	masterPort, ok3 := ParsePort(f[6])
	configEpoch, ok4 := ParseEpoch(f[7])
	h := hello{Peer{f[2], Addr{f[0], port}}, currentEpoch, f[4], Addr{f[5], masterPort}, configEpoch}
	return h, ok1 && ok2 && ok3 && ok4 && masterPort != 0 && IsWord(h.from.ID)
}

// ParseEpoch reads an epoch.
func ParseEpoch(text string) (int64, bool) {
	epoch, err := strconv.ParseUint(text, 10, 63)
	return int64(epoch), err == nil
}

func (s *Sentinel) sendHello(in *instance) {
	m := in.group
	me := Addr{cmp.Or(s.options.AnnounceIP, in.commands.localIP), cmp.Or(s.options.AnnouncePort, s.self.Port)}
	h := hello{Peer{s.id, me}, s.currentEpoch, m.name, s.shown(m.current().addr), m.configEpoch}
	in.helloSentAt = s.now
	s.send(in.commands, request{}, "PUBLISH", HelloChannel, h.String())
}

// Hello handles a hello message, which comes through a server or directly from
// its sender. If the message has a higher config epoch for the master than this
// Sentinel has, its configuration replaces this Sentinel's.
func (s *Sentinel) Hello(text string) {
	h, ok := parseHello(text)
	m := s.Master(h.name)
	if !ok || m == nil || h.from.ID == s.id {
		return
	}
	p := s.meet(m, h.from)
	s.enterEpoch(m, max(h.currentEpoch, h.configEpoch))
	if h.configEpoch <= m.configEpoch || !s.usable(h.master.Host) {
		return
	}
	m.configEpoch = h.configEpoch
	s.changed()
	if s.same(h.master, m.server.addr) && m.failover.phase != reconfReplicas {
		if m.failover.epoch <= h.configEpoch {
			m.endFailover() // the result of this Sentinel's own failover would be out of date
		}
		return
	}
	if p != nil {
		s.event(Warning, "+config-update-from", p)
	}
	s.reconfigureClients(m, "observer", h.master)
	s.switchMaster(m, h.master)
}

// meet adds or updates the Sentinel that sent a hello message, and returns it. It
// returns nil if the address is not usable, or if too many Sentinels are known.
func (s *Sentinel) meet(m *Master, from Peer) *instance {
	p := m.peer(from.ID)
	if p != nil && s.same(p.addr, from.Addr) {
		p.heardAt = s.now
		return p
	}
	if !s.usable(from.Addr.Host) || p == nil && len(m.peers) >= maxInstances {
		return nil
	}
	s.changed()
	s.removeFormerPeer(m, from)
	if p == nil {
		p = s.addPeer(m, from)
		s.event(Notice, "+sentinel", p)
		return p
	}
	s.event(Notice, "+sentinel-address-switch", m.server, "ip", from.Addr.Host, "port", itoa(from.Addr.Port), "for", from.ID)
	s.removePeer(p)
	p = s.addPeer(m, from)
	s.moveEverywhere(m, from)
	return p
}

// removeFormerPeer removes the Sentinel that was known at the newcomer's address under
// another run ID. Otherwise one process could vote twice. Other masters keep the
// old entry until the newcomer's hello for them arrives, so that their majorities
// do not shrink meanwhile.
func (s *Sentinel) removeFormerPeer(m *Master, newcomer Peer) {
	old := find(m.peers, func(p *instance) bool { return p.addr.Port != 0 && s.same(p.addr, newcomer.Addr) })
	if old != nil && old.runID != newcomer.ID {
		s.event(Notice, "+sentinel-invalid-addr", old)
		s.removePeer(old)
	}
}

// moveEverywhere updates a Sentinel's address for all the other masters that it monitors.
func (s *Sentinel) moveEverywhere(known *Master, moved Peer) {
	count := 0
	for _, m := range s.masters {
		if p := m.peer(moved.ID); p != nil && !s.same(p.addr, moved.Addr) {
			s.removeFormerPeer(m, moved)
			s.removePeer(p)
			s.addPeer(m, moved)
			count++
		}
	}
	if count > 0 {
		s.event(Notice, "+sentinel-address-update", known.peer(moved.ID), itoa(count), "additional matching instances")
	}
}

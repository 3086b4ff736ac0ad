package core

import (
	"strconv"
	"strings"
)

// A report holds the fields of a server's INFO reply that a Sentinel uses. A
// server that has become a master keeps the values that it last gave as a
// replica.
type report struct {
	role        kind
	follows     Addr   // slave_master_host and slave_master_port
	linkUp      bool   // slave_master_link_status
	linkDownFor Millis // negative if the link was never up
	priority    int64  // slave_priority
	offset      int64  // slave_repl_offset
	announced   bool
}

// maxInstances limits the number of replicas, and of Sentinels, that one master can have.
const maxInstances = 1024

func blankReport() report { return report{priority: 100, announced: true} }

// refreshInstanceInfo updates an instance from its INFO reply, and discovers a master's
// replicas there (sentinelRefreshInstanceInfo).
func (s *Sentinel) refreshInstanceInfo(in *instance, text string) {
	before := in.report
	in.infoText, in.infoAt, in.linkDownFor = text, s.now, 0
	for line := range strings.Lines(text) {
		name, value, _ := strings.Cut(strings.TrimRight(line, "\r\n"), ":")
		switch {
		case name == "run_id":
			s.takeRunID(in, value)
		case in.kind == master && isReplicaField(name):
			s.discoverReplica(in.group, value)
		default:
			in.set(name, value)
		}
	}
	if in.follows != before.follows {
		in.followsSince = s.now
	}
	if in.role != before.role {
		in.roleSince, in.followsSince = s.now, s.now
		name := "-role-change"
		if in.role == in.kind {
			name = "+role-change"
		}
		s.event(Verbose, name, in, "new reported role is", in.role.String())
	}
	if in.kind == replica && !s.tilted() {
		s.trackReconf(in)
		s.repair(in)
	}
}

func (r *report) set(name, value string) {
	switch name {
	case "role":
		r.role = master
		if value == "slave" {
			r.role = replica
		}
	case "master_host":
		r.follows.Host = value
	case "master_port":
		r.follows.Port, _ = ParsePort(value)
	case "master_link_status":
		r.linkUp = value == "up"
	case "master_link_down_since_seconds":
		r.linkDownFor = 1000 * Millis(min(max(integer(value), -1), int64(MaxPeriod)))
	case "slave_priority":
		r.priority = integer(value)
	case "slave_repl_offset":
		r.offset = integer(value)
	case "replica_announced":
		r.announced = value != "0"
	}
}

// integer parses a number, and returns 0 for text that is not one.
func integer(text string) int64 {
	n, _ := strconv.ParseInt(text, 10, 64)
	return n
}

func (s *Sentinel) takeRunID(in *instance, id string) {
	if in.runID != "" && in.runID != id {
		s.event(Notice, "+reboot", in)
		if in.kind == master && in.group.settings.RebootDownAfter != 0 {
			in.rebootedAt = s.now
		}
	}
	in.runID = strings.Clone(id)
}

// isReplicaField reports whether an INFO field is named slave0, slave1 and so on.
func isReplicaField(name string) bool {
	index, ok := strings.CutPrefix(name, "slave")
	return ok && index != "" && strings.Trim(index, "0123456789") == ""
}

// discoverReplica adds the replica that an INFO field describes, if it is new.
// The field looks like "ip=10.0.0.2,port=6379,state=online,...".
func (s *Sentinel) discoverReplica(m *Master, fields string) {
	var addr Addr
	for field := range strings.SplitSeq(fields, ",") {
		switch name, value, _ := strings.Cut(field, "="); name {
		case "ip":
			addr.Host = strings.Clone(value)
		case "port":
			addr.Port, _ = ParsePort(value)
		}
	}
	if addr.Port == 0 || !s.usable(addr.Host) || s.serverAt(m, addr) != nil || len(m.replicas) >= maxInstances {
		return
	}
	in := s.newServer(m, replica, addr)
	m.replicas = append(m.replicas, in)
	s.changed()
	s.event(Notice, "+slave", in)
}

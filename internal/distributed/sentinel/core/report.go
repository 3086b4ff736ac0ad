package core

import (
	"strconv"
	"strings"
)

// A report is what a server's INFO says of it. A server that has become a master
// keeps the figures that it last gave as a replica.
type report struct {
	role        kind
	follows     Addr
	linkUp      bool
	linkDownFor Millis // negative if the link was never up
	priority    int64
	offset      int64
	announced   bool
}

// maxInstances bounds the replicas, and the Sentinels, that a group can be told of.
const maxInstances = 1024

func blankReport() report { return report{priority: 100, announced: true} }

// takeReport learns from INFO (sentinelRefreshInstanceInfo).
func (s *Sentinel) takeReport(in *instance, text string) {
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
		if r.role = master; value == "slave" {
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

// integer reads a figure. One that is none counts as 0.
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

// isReplicaField knows slave0, slave1 and so on.
func isReplicaField(name string) bool {
	index, ok := strings.CutPrefix(name, "slave")
	return ok && index != "" && strings.Trim(index, "0123456789") == ""
}

// discoverReplica reads "ip=10.0.0.2,port=6379,state=online,...".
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

package core

import (
	"cmp"
	"slices"
	"strings"
)

// bestReplica returns the replica to promote, or nil (sentinelSelectSlave).
func (s *Sentinel) bestReplica(m *Master) *instance {
	fit := slices.DeleteFunc(slices.Clone(m.replicas), func(r *instance) bool { return !s.promotable(r) })
	if len(fit) == 0 {
		return nil
	}
	return slices.MinFunc(fit, func(a, b *instance) int {
		return cmp.Or(cmp.Compare(a.priority, b.priority), cmp.Compare(b.offset, a.offset), strings.Compare(a.runID, b.runID))
	})
}

// alive leaves out the link for hellos, which a promotion does not need.
func (s *Sentinel) alive(r *instance) bool {
	return !r.down() && r.commands.up && s.since(r.commands.healthyAt) <= 5*s.Timing.Ping
}

func (s *Sentinel) promotable(r *instance) bool {
	m := r.group
	maxReportAge, maxLinkDown := 3*s.Timing.Info, 10*m.settings.DownAfter
	if m.server.down() {
		maxReportAge = 5 * s.Timing.Ping
		maxLinkDown += s.since(m.server.sdownSince)
	}
	// Where the master itself has become a replica, all may have been cut off for
	// long, and would stay so for ever if that ruled them out.
	recent := r.linkDownFor <= maxLinkDown || m.server.role == replica
	return s.alive(r) && r.priority != 0 && s.since(r.infoAt) <= maxReportAge && recent
}

// awaitsReports reports whether a live replica has yet to say how far it got
// before the master went down. Choosing without it could lose its writes.
func (s *Sentinel) awaitsReports(m *Master) bool {
	return s.since(m.failover.since) < s.Timing.Ping &&
		slices.ContainsFunc(m.replicas, func(r *instance) bool { return s.alive(r) && r.infoAt < m.server.sdownSince })
}

package core

import (
	"cmp"
	"slices"
	"strings"
)

// Choosing the new master (section 16.9.1):
//
//  1. Leave out the replicas that are down, have not answered recently, have
//     priority 0, or lost their link to the master too long ago.
//  2. Of the rest, take the one with the lowest slave-priority number.
//  3. Among equals, take the highest replication offset, and then the lowest run
//     ID.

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

// alive reports whether a replica answers. It ignores the subscription link,
// which a promotion does not need.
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
	// If the master has itself become a replica, all replicas may have been
	// disconnected for a long time. Ruling them out would leave the group without a
	// master for ever.
	recent := r.linkDownFor <= maxLinkDown || m.server.role == replica
	return s.alive(r) && r.priority != 0 && s.since(r.infoAt) <= maxReportAge && recent
}

// awaitsReports reports whether a live replica has sent no INFO since the master
// went down. That replica may have the newest data, so choosing now could lose
// writes.
func (s *Sentinel) awaitsReports(m *Master) bool {
	return s.since(m.failover.since) < s.Timing.Ping &&
		slices.ContainsFunc(m.replicas, func(r *instance) bool { return s.alive(r) && r.infoAt < m.server.sdownSince })
}

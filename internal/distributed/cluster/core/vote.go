package core

import "github.com/rubricdb/rubric/internal/distributed/cluster/bus"

// considerVote answers a replica's request for a vote
// (clusterSendFailoverAuthIfNeeded). A master votes only once in an epoch, so no
// epoch has two winners. That must also hold across a restart, so the vote is
// synced to the disk before it is sent.
func (c *Cluster) considerVote(candidate *Node, request *bus.Packet) {
	if !c.myself.isVoter() {
		return
	}
	if objection := c.objection(candidate, request); objection != "" {
		c.log(Notice, "Failover auth denied to %v for epoch %d: %s", candidate.id, request.CurrentEpoch, objection)
		return
	}
	c.lastVoteEpoch, candidate.master.votedAt = c.currentEpoch, c.now
	c.changed(synced)
	c.send(candidate.link, c.packet(bus.AuthAck))
	c.log(Notice, "Failover auth granted to %v for epoch %d", candidate.id, c.currentEpoch)
}

func (c *Cluster) objection(candidate *Node, request *bus.Packet) string {
	switch master := candidate.master; {
	case request.CurrentEpoch < c.currentEpoch:
		return "that epoch is over"
	case c.lastVoteEpoch == c.currentEpoch:
		return "already voted in it"
	case master == nil:
		return "I know of no master that it follows"
	case !master.Is(bus.Failed) && !request.ForceAck:
		return "its master is up"
	case c.since(master.votedAt) < 2*c.settings.NodeTimeout:
		return "a replica of that master had my vote just now"
	case c.laterClaimant(request.Slots, request.ConfigEpoch) != nil:
		return "some of its slots have a newer owner"
	}
	return ""
}

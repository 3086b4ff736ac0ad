package core

import (
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
)

const (
	// A replica waits for FAIL to spread, then for a random time so that votes
	// seldom split, and then for each replica that has more of the data.
	electionDelay  Millis = 500
	electionJitter Millis = 500
	rankDelay      Millis = 1000
)

// An election is this replica's attempt to replace its master (17.6.4).
type election struct {
	startAt Millis
	rank    int
	epoch   uint64 // 0 until votes are asked for
	voters  []*Node
	tooOld  bool // the log has said that the data is
}

// Election returns the epoch in which this node last asked for votes, or 0, with
// how many it got and how many it needs.
func (c *Cluster) Election() (epoch uint64, votes, needed int) {
	return c.election.epoch, len(c.election.voters), c.quorum()
}

// runElection is clusterHandleSlaveFailover.
func (c *Cluster) runElection() {
	if !c.mayStand() {
		return
	}
	e, timeout := &c.election, max(2*c.settings.NodeTimeout, 2000)
	if c.since(e.startAt) > 2*timeout {
		c.scheduleElection()
	}
	if e.epoch == 0 && !c.manual.active() {
		rank := max(c.rank(), e.rank)
		e.startAt, e.rank = e.startAt+Millis(rank-e.rank)*rankDelay, rank
	}
	switch {
	case c.now < e.startAt || c.since(e.startAt) > timeout:
	case e.epoch == 0:
		c.askForVotes()
	case len(e.voters) >= c.quorum():
		c.log(Warning, "Failover election won: I'm the new master, with configEpoch %d.", e.epoch)
		c.myself.configEpoch = max(c.myself.configEpoch, e.epoch)
		c.replaceMaster()
	}
}

func (c *Cluster) mayStand() bool {
	master, s := c.myself.master, &c.settings
	switch {
	case master == nil || len(master.slots) == 0:
		return false
	case c.manual.mayStart:
		return true
	case !master.Is(bus.Failed) || s.NoFailover:
		return false
	}
	// The timeout that it took to notice the failure is not held against the data.
	_, lastHeard := c.data.MasterLink()
	tooOld := s.MaxDataAge > 0 && c.since(lastHeard)-s.NodeTimeout > s.MaxDataAge
	if tooOld && !c.election.tooOld {
		c.log(Warning, "Currently unable to failover: disconnected from the master for longer than cluster-replica-validity-factor allows.")
	}
	c.election.tooOld = tooOld
	return !tooOld
}

func (c *Cluster) scheduleElection() {
	c.election = election{startAt: c.now}
	if e := &c.election; !c.manual.active() { // or an operator has chosen this replica
		e.rank = c.rank()
		e.startAt += electionDelay + Millis(c.random.Int64N(int64(electionJitter))) + Millis(e.rank)*rankDelay
		c.log(Notice, "Start of election delayed for %d milliseconds (rank #%d, offset %d).", e.startAt-c.now, e.rank, c.data.Offset())
		c.announce(c.myself.master.replicas) // so that they know their rank
	}
}

// rank returns how many of the master's replicas are further on than this one.
func (c *Cluster) rank() int {
	mine := c.data.Offset()
	return count(c.myself.master.replicas, func(n *Node) bool { return !n.Is(bus.Myself|bus.NoFailover) && n.offset > mine })
}

func (c *Cluster) askForVotes() {
	c.election.epoch = c.newEpoch()
	c.log(Notice, "Starting a failover election for epoch %d.", c.currentEpoch)
	p := c.packet(bus.AuthRequest)
	p.ForceAck = c.manual.mayStart
	c.broadcast(c.nodes, p)
}

func (c *Cluster) countVote(voter *Node, epoch uint64) {
	if e := &c.election; e.epoch != 0 && epoch == e.epoch && voter.votes() && !slices.Contains(e.voters, voter) {
		e.voters = append(e.voters, voter)
		c.runElection()
	}
}

// replaceMaster takes over the master's slots and tells everyone (17.6.3).
func (c *Cluster) replaceMaster() {
	me, old := c.myself, c.myself.master
	c.makeMaster(me)
	c.assign(old.slots, me)
	c.changed(synced)
	c.followMaster()
	c.endManualFailover()
	c.announce(c.nodes)
}

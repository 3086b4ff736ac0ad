package core

import (
	"slices"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
)

// A failover (sections 17.6.3 and 17.6.4), as the replica sees it:
//
//  1. The replica learns that its master is marked FAIL.
//  2. It waits. The more replicas have newer data than it has, the longer it
//     waits.
//  3. It increments currentEpoch and broadcasts FAILOVER_AUTH_REQUEST.
//  4. Each master that has slots may answer with FAILOVER_AUTH_ACK (see vote.go).
//  5. With the votes of a majority of those masters, the replica becomes a
//     master, takes over the slots, and broadcasts a PONG.
//  6. Without a majority in time, it tries again later, in a new epoch.

const (
	// The wait before a replica asks for votes has three parts. A fixed delay lets
	// the FAIL message reach every master. A random delay makes split votes rare. And
	// rankDelay is added once for each replica that has newer data.
	electionDelay  Millis = 500
	electionJitter Millis = 500
	rankDelay      Millis = 1000
)

// An election is this replica's attempt to replace its master (17.6.4).
type election struct {
	startAt Millis
	rank    int
	epoch   uint64 // 0 until the replica has asked for votes
	voters  []*Node
	tooOld  bool // the log already says that the replica's data is too old
}

// Election returns the epoch in which this node last asked for votes, or 0, with
// how many it got and how many it needs.
func (c *Cluster) Election() (epoch uint64, votes, needed int) {
	return c.election.epoch, len(c.election.voters), c.quorum()
}

// runElection takes the next step of the election, if one is due
// (clusterHandleSlaveFailover).
func (c *Cluster) runElection() {
	if !c.mayStartElection() {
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

// mayStartElection reports whether this node is a replica that may replace its master now.
func (c *Cluster) mayStartElection() bool {
	master, s := c.myself.master, &c.settings
	switch {
	case master == nil || len(master.slots) == 0:
		return false
	case c.manual.mayStart:
		return true
	case !master.Is(bus.Failed) || s.NoFailover:
		return false
	}
	// Noticing the failure took one node timeout. That time does not count toward the
	// age of the data.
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
	if e := &c.election; !c.manual.active() { // in a manual failover the operator chose this replica, so it does not wait
		e.rank = c.rank()
		e.startAt += electionDelay + Millis(c.random.Int64N(int64(electionJitter))) + Millis(e.rank)*rankDelay
		c.log(Notice, "Start of election delayed for %d milliseconds (rank #%d, offset %d).", e.startAt-c.now, e.rank, c.data.Offset())
		c.announce(c.myself.master.replicas) // the other replicas need this one's offset to compute their rank
	}
}

// rank returns how many of the master's replicas have a higher replication offset
// than this one.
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
	if e := &c.election; e.epoch != 0 && epoch == e.epoch && voter.isVoter() && !slices.Contains(e.voters, voter) {
		e.voters = append(e.voters, voter)
		c.runElection()
	}
}

// replaceMaster takes over the master's slots and tells all nodes (17.6.3).
func (c *Cluster) replaceMaster() {
	me, old := c.myself, c.myself.master
	c.makeMaster(me)
	c.assign(old.slots, me)
	c.changed(synced)
	c.followMaster()
	c.endManualFailover()
	c.announce(c.nodes)
}

package core

import (
	"maps"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
)

// Failure detection (section 17.6.2):
//
//  1. A node that does not answer a PING within the node timeout is marked PFAIL
//     (probably failed).
//  2. Gossip carries that mark to the other nodes. If it comes from a master,
//     they keep it as a failure report.
//  3. When a majority of the masters reports the node, it is marked FAIL, and a
//     FAIL message tells all nodes.

func (c *Cluster) awaitPong(n *Node) {
	if n.pingSent == 0 {
		n.pingSent = c.now
	}
}

// silence returns how long a node with an unanswered PING has sent nothing at
// all. Any packet counts, because the PONG may be queued behind many PUBLISH
// messages.
func (c *Cluster) silence(n *Node) Millis {
	if n.pingSent == 0 {
		return 0
	}
	return c.since(max(n.pingSent, n.dataReceived))
}

// checkTimeout pings a node that has sent no PONG for half the node timeout. It marks a
// node PFAIL that has been silent for the whole timeout.
func (c *Cluster) checkTimeout(n *Node) {
	switch timeout := c.settings.NodeTimeout; {
	case n.Is(bus.Handshake):
	case n.pingSent == 0 && c.since(n.pongReceived) > timeout/2:
		c.ping(n)
	case n.reachable() && c.silence(n) > timeout:
		n.flags |= bus.PFail
		c.log(Verbose, "Node %v has not answered for %d ms", n, c.silence(n))
		c.changed(written)
		c.failIfAgreed(n)
	}
	if n.Is(bus.PFail) {
		c.suspects = append(c.suspects, n)
	}
}

// handlePong records a PONG, and clears the PFAIL or FAIL flag of the node.
func (c *Cluster) handlePong(n *Node) {
	n.pingSent, n.pongReceived = 0, c.now
	// A master with slots keeps its FAIL flag for a while, so that the election of
	// one of its replicas can finish.
	if n.reachable() || n.Is(bus.Failed) && n.isVoter() && c.since(n.failedAt) <= 2*c.settings.NodeTimeout {
		return
	}
	if n.Is(bus.Failed) {
		c.log(Notice, "Clear FAIL state for node %v: it is reachable again.", n)
	}
	n.flags &^= bus.PFail | bus.Failed
	c.changed(written)
}

func (c *Cluster) reportFailure(n, reporter *Node) {
	if !reporter.Is(bus.Master) {
		return
	}
	if n.reports == nil {
		n.reports = map[*Node]Millis{}
	}
	n.reports[reporter] = c.now
	c.failIfAgreed(n)
}

// FailureReports returns how many other masters have recently reported that they
// cannot reach a node. It first removes the reports that have expired.
func (c *Cluster) FailureReports(n *Node) int {
	if len(n.reports) > 0 {
		maps.DeleteFunc(n.reports, func(_ *Node, at Millis) bool { return c.since(at) > 2*c.settings.NodeTimeout })
	}
	return len(n.reports)
}

// failIfAgreed changes PFAIL to FAIL if a majority of the masters agrees, and
// then tells all nodes (markNodeAsFailingIfNeeded).
func (c *Cluster) failIfAgreed(n *Node) {
	needed := c.quorum()
	if c.myself.Is(bus.Master) {
		needed--
	}
	if !n.Is(bus.PFail) || len(n.reports) < needed || c.FailureReports(n) < needed {
		return
	}
	c.log(Notice, "Marking node %v as failing (quorum reached).", n)
	c.fail(n)
	p := c.packet(bus.Fail)
	p.About.ID = n.id
	c.broadcast(c.nodes, p)
}

func (c *Cluster) handleFail(sender, n *Node) {
	if n != nil && !n.Is(bus.Failed|bus.Myself) {
		c.log(Notice, "FAIL message received from %v about %v", sender, n)
		c.fail(n)
	}
}

func (c *Cluster) fail(n *Node) {
	n.flags, n.failedAt = n.flags&^bus.PFail|bus.Failed, c.now
	c.changed(written)
}

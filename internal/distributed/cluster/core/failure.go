package core

import (
	"maps"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
)

// This file is 17.6.2. A node that does not answer is suspected (PFAIL). When a
// majority of the masters suspects it, it has failed (FAIL), and all are told.

func (c *Cluster) awaitPong(n *Node) {
	if n.pingSent == 0 {
		n.pingSent = c.now
	}
}

// silence returns how long a node has owed an answer and has sent nothing at all.
// Any packet counts, since a PONG may be queued behind many of PUBLISH.
func (c *Cluster) silence(n *Node) Millis {
	if n.pingSent == 0 {
		return 0
	}
	return c.since(max(n.pingSent, n.dataReceived))
}

// watch pings a node in time to hear from it within the timeout, or suspects it.
func (c *Cluster) watch(n *Node) {
	switch timeout := c.settings.NodeTimeout; {
	case n.Is(bus.Handshake):
	case n.pingSent == 0 && c.since(n.pongReceived) > timeout/2:
		c.ping(n)
	case n.reachable() && c.silence(n) > timeout:
		n.flags |= bus.PFail
		c.log(Verbose, "Node %v has not answered for %d ms", n.id, c.silence(n))
		c.changed(written)
		c.failIfAgreed(n)
	}
	if n.Is(bus.PFail) {
		c.suspects = append(c.suspects, n)
	}
}

func (c *Cluster) answered(n *Node) {
	n.pingSent, n.pongReceived = 0, c.now
	// A failed master stays so for a while, to let an election run its course.
	if n.reachable() || n.Is(bus.Failed) && n.votes() && c.since(n.failedAt) <= 2*c.settings.NodeTimeout {
		return
	}
	if n.Is(bus.Failed) {
		c.log(Notice, "Clear FAIL state for node %v: it is reachable again.", n.id)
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

// FailureReports returns how many other masters have lately said that they cannot
// reach a node.
func (c *Cluster) FailureReports(n *Node) int {
	if len(n.reports) > 0 {
		maps.DeleteFunc(n.reports, func(_ *Node, at Millis) bool { return c.since(at) > 2*c.settings.NodeTimeout })
	}
	return len(n.reports)
}

// failIfAgreed is markNodeAsFailingIfNeeded.
func (c *Cluster) failIfAgreed(n *Node) {
	needed := c.quorum()
	if c.myself.Is(bus.Master) {
		needed--
	}
	if !n.Is(bus.PFail) || len(n.reports) < needed || c.FailureReports(n) < needed {
		return
	}
	c.log(Notice, "Marking node %v as failing (quorum reached).", n.id)
	c.fail(n)
	p := c.packet(bus.Fail)
	p.About.ID = n.id
	c.broadcast(c.nodes, p)
}

func (c *Cluster) toldOfFailure(sender, n *Node) {
	if n != nil && !n.Is(bus.Failed|bus.Myself) {
		c.log(Notice, "FAIL message received from %v about %v", sender.id, n.id)
		c.fail(n)
	}
}

func (c *Cluster) fail(n *Node) {
	n.flags, n.failedAt = n.flags&^bus.PFail|bus.Failed, c.now
	c.changed(written)
}

package core

import (
	"cmp"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// In a manual failover (CLUSTER FAILOVER), a replica replaces a master that still
// works, and no write is lost:
//
//  1. The replica sends MFSTART to its master.
//  2. The master pauses its clients' writes. From then on its packets carry the
//     paused flag and its replication offset, which no longer grows.
//  3. The replica waits until it has applied the replication stream up to that
//     offset.
//  4. The replica starts an election at once. Its request has the ForceAck flag,
//     so the masters vote although its master is not marked FAIL.
//  5. The old master learns of the new configuration, becomes a replica, and ends
//     the pause. Its clients are redirected to the new master.
//
// Both sides give up after manualTimeout.

// FailoverMode is the option of CLUSTER FAILOVER: it says which safety steps to skip.
type FailoverMode int

// The modes.
const (
	Coordinated FailoverMode = iota // no option: all the steps, so no write is lost
	Force                           // FORCE: skip steps 1 to 3, which need the master
	Takeover                        // TAKEOVER: also skip the election
)

const defaultManualTimeout Millis = 5000

func (c *Cluster) manualTimeout() Millis {
	return cmp.Or(c.settings.ManualTimeout, defaultManualTimeout)
}

// manualFailover is the state of a manual failover, on the master or on the replica.
type manualFailover struct {
	deadline Millis // 0 if no manual failover is running

	replica *Node // on the master: the replica that asked for the pause

	masterPaused bool // on the replica: the master has paused, at masterOffset
	masterOffset int64
	mayStart     bool // on the replica: the election may start
}

func (m *manualFailover) active() bool { return m.deadline != 0 }

// Failover is CLUSTER FAILOVER: it starts replacing this replica's master.
func (c *Cluster) Failover(mode FailoverMode) error {
	master := c.myself.master
	switch {
	case c.myself.Is(bus.Master):
		return resp.Error("ERR You should send CLUSTER FAILOVER to a replica")
	case master == nil:
		return resp.Error("ERR I'm a replica but my master is unknown to me")
	case mode == Coordinated && (master.Is(bus.Failed) || !master.connected()):
		return resp.Error("ERR Master is down or failed, please use CLUSTER FAILOVER FORCE")
	}
	c.manual, c.election = manualFailover{deadline: c.now + c.manualTimeout()}, election{}
	switch mode {
	case Coordinated:
		c.log(Notice, "Manual failover user request accepted.")
		c.send(master.link, c.packet(bus.MFStart))
	case Force:
		c.log(Notice, "Forced failover user request accepted.")
		c.manual.mayStart = true
		c.runElection()
	case Takeover:
		c.log(Notice, "Taking over the master (user request).")
		c.myself.configEpoch = c.newEpoch()
		c.replaceMaster()
	}
	return nil
}

// pauseFor handles MFSTART on the master (step 2).
func (c *Cluster) pauseFor(replica *Node) {
	if replica.master != c.myself || !c.myself.Is(bus.Master) {
		return
	}
	c.log(Notice, "Manual failover requested by replica %v.", replica)
	c.manual = manualFailover{deadline: c.now + c.manualTimeout(), replica: replica}
	c.emit(func(h Host) { h.PauseWrites(2 * c.manualTimeout()) })
	c.ping(replica)
}

func (c *Cluster) masterPausedAt(offset int64) {
	if m := &c.manual; m.active() && !m.masterPaused {
		m.masterPaused, m.masterOffset = true, offset
		c.startIfCaughtUp()
	}
}

func (c *Cluster) startIfCaughtUp() {
	m := &c.manual
	if up, _ := c.data.MasterLink(); up && m.masterPaused && !m.mayStart && c.data.Offset() >= m.masterOffset {
		c.log(Notice, "All master replication stream processed, manual failover can start.")
		m.mayStart = true
		c.runElection()
	}
}

func (c *Cluster) tickManualFailover() {
	switch m := &c.manual; {
	case !m.active():
	case c.now > m.deadline:
		c.log(Warning, "Manual failover timed out.")
		c.endManualFailover()
	case m.replica != nil:
		c.ping(m.replica)
	default:
		c.startIfCaughtUp()
	}
}

func (c *Cluster) endManualFailover() {
	if c.manual.replica != nil {
		c.emit(func(h Host) { h.PauseWrites(0) })
	}
	c.manual = manualFailover{}
}

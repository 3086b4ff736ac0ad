package core

import (
	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// A FailoverMode says whom a manual failover does without.
type FailoverMode int

// The modes.
const (
	Coordinated FailoverMode = iota // the master pauses and the replica catches up, so no write is lost
	Force                           // without the master
	Takeover                        // without an election either
)

const manualTimeout Millis = 5000

// A manualFailover is one in progress, on the master or on the replica.
type manualFailover struct {
	deadline Millis // 0 if there is none

	replica *Node // on the master: the one that it has paused for

	masterPaused bool
	masterOffset int64
	mayStart     bool
}

func (m *manualFailover) active() bool { return m.deadline != 0 }

// Failover has this replica replace its master.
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
	c.manual, c.election = manualFailover{deadline: c.now + manualTimeout}, election{}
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

// pauseFor answers MFSTART. From now on this master's packets say that it is paused.
func (c *Cluster) pauseFor(replica *Node) {
	if replica.master != c.myself || !c.myself.Is(bus.Master) {
		return
	}
	c.log(Notice, "Manual failover requested by replica %v.", replica.id)
	c.manual = manualFailover{deadline: c.now + manualTimeout, replica: replica}
	c.emit(func(h Host) { h.PauseWrites(2 * manualTimeout) })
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

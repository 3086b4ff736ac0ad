package cluster

import (
	"time"

	"github.com/rubricdb/rubric/internal/distributed/cluster/core"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/slot"
	"github.com/rubricdb/rubric/internal/feature/pause"
)

// host implements core.Host and core.Data. Its methods for links are in link.go.
type host struct{ *Cluster }

func (h host) Keys() int            { return h.db().Len() }
func (h host) KeysInSlot(s int) int { return h.db().CountKeysInSlot(s) }

func (h host) Offset() int64 {
	if h.Loading() {
		return 0 // a load has dropped the data that the offset described
	}
	return h.Replication.Offset()
}

func (h host) MasterLink() (up bool, lastHeard core.Millis) {
	up, _ = h.Replication.LinkState()
	return up, core.Millis(max(h.Replication.LastHeard().UnixMilli(), 0))
}

func (h host) Save(text []byte, sync bool) error { return h.file.save(text, sync) }

func (h host) Deliver(channel, message []byte, sharded bool) {
	h.Hub.Deliver(channel, message, sharded)
}

func (h host) Log(level core.Level, line string) {
	h.remember(line)
	switch log := h.Parts.Log; level {
	case core.Verbose:
		log.Verbosef("%s", line)
	case core.Notice:
		log.Noticef("%s", line)
	case core.Warning:
		log.Warningf("%s", line)
	}
}

func (h host) PauseWrites(span core.Millis) {
	if span == 0 {
		h.hold.Release()
	} else {
		h.hold.Extend(pause.Writes, time.Duration(span)*time.Millisecond)
	}
}

// consequences are the core's decisions that change the data or affect clients.
// The bus is served even during a slow script or a load, so these decisions wait
// until that has ended.
type consequences struct {
	master   *config.Address // the new master; nil if it has not changed
	lost     slot.Set
	rerouted bool

	scheduled bool
}

func (h host) Follow(master *core.Node) {
	h.pending.master = new(h.addressOf(master))
}

func (h host) DropKeys(slots slot.Set) { h.pending.lost = h.pending.lost.With(slots) }
func (h host) Rerouted()               { h.pending.rerouted = true }

// addressOf returns the address of a master, or the zero address for nil.
func (c *Cluster) addressOf(master *core.Node) config.Address {
	if master == nil {
		return config.Address{}
	}
	return config.Address{Host: master.Addr().IP, Port: master.Addr().ClientPort(c.Config.TLS.Replication)}
}

func (c *Cluster) scheduleConsequences() {
	if p := &c.pending; !p.scheduled && (p.rerouted || p.master != nil || p.lost != nil) {
		p.scheduled = true
		c.Executor.After(c.applyConsequences)
	}
	c.Executor.RunAfter()
}

func (c *Cluster) applyConsequences() {
	c.pending.scheduled = false
	if c.Loading() {
		return // the next input tries again
	}
	p := c.pending
	c.pending = consequences{}
	switch {
	case p.master == nil || *p.master == c.Config.Replication.Master:
	case *p.master == config.Address{}:
		c.Replication.UnsetMaster()
	default:
		c.Replication.SetMaster(*p.master)
	}
	if !c.Config.Replication.IsReplica() {
		for s := range p.lost.Without(c.core.Myself().Slots()).All {
			c.db().DropSlot(s)
		}
	}
	c.Waiters.Redirect(c.routeBlocked)
	shard := c.core.Myself().Shard()
	c.keepUsageOf(shard.Slots())
	c.Hub.DropShardChannels(func(channel []byte) bool { return c.core.Owner(slot.Of(channel)) != shard })
}

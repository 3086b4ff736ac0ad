package core

import (
	"fmt"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// Data is what a node must know of the server that it runs in.
type Data interface {
	Keys() int
	KeysInSlot(slot int) int
	// Offset is how much of the replication stream it has made, or has applied.
	Offset() int64
	// MasterLink says whether a replica is being fed, and when it last was.
	MasterLink() (up bool, lastHeard Millis)
}

// A Host carries out what a node decides. No method may give the node an input:
// outcomes are inputs for later.
type Host interface {
	// Save stores nodes.conf, and with sync makes it durable.
	Save(text []byte, sync bool) error
	// Connect leads to Connected or Disconnected, unless Close comes first.
	Connect(*Link, bus.Addr)
	// Send is given links that are still connecting, too.
	Send(*Link, *bus.Packet)
	Close(*Link)
	// Follow makes the server a replica of a node, or with nil a master.
	Follow(*Node)
	// PauseWrites holds them back for a time, or with 0 lets them go on.
	PauseWrites(Millis)
	// DropKeys removes the keys of slots that another master has taken.
	DropKeys(slot.Set)
	// Rerouted says that Route may give other answers from now on.
	Rerouted()
	// Deliver passes on a message that was published at another node.
	Deliver(channel, message []byte, sharded bool)
	Log(Level, string)
}

// A Level is how much a line of the log matters.
type Level int

// The levels.
const (
	Verbose Level = iota
	Notice
	Warning
)

// A durability is how safe a change must be before anyone hears of it.
type durability int

const (
	unchanged durability = iota
	written              // outlives the process
	synced               // outlives the machine: votes, epochs, and this node's role
)

// saveRetry is the pause after a save that failed.
const saveRetry Millis = 1000

// The outbox holds what the inputs have led to, until the state is saved.
type outbox struct {
	actions []func(Host)
	packets []addressed

	changed  bool // since the last Flush
	unsaved  durability
	failedAt Millis // of the last save, if it failed
}

type addressed struct {
	link   *Link
	packet *bus.Packet
}

func (c *Cluster) emit(action func(Host)) { c.outbox.actions = append(c.outbox.actions, action) }

func (c *Cluster) log(level Level, format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	c.emit(func(h Host) { h.Log(level, line) })
}

// changed notes a change to what nodes.conf holds.
func (c *Cluster) changed(d durability) {
	c.outbox.changed, c.outbox.unsaved = true, max(c.outbox.unsaved, d)
}

// Save has the next Flush write and sync the state, changed or not.
func (c *Cluster) Save() {
	c.changed(synced)
	c.outbox.failedAt = 0
}

// mute reports whether the node has decided something that it could not make
// durable. Redis exits then. This node sends nothing and serves no key until a
// save succeeds.
func (c *Cluster) mute() bool { return c.outbox.unsaved == synced && c.outbox.failedAt != 0 }

// Flush saves the state if it has changed, and only then hands over what the
// inputs have led to. It returns the error of a save that it tried.
func (c *Cluster) Flush(h Host) (err error) {
	o := &c.outbox
	if o.unsaved != unchanged && c.since(o.failedAt) >= saveRetry {
		if err = h.Save(c.appendState(nil), o.unsaved == synced); err == nil {
			o.unsaved, o.failedAt = unchanged, 0
		} else {
			o.changed, o.failedAt = true, c.now
		}
	}
	if o.changed {
		o.changed = false
		c.updateHealth()
		c.reroute()
	}
	for _, action := range o.actions {
		action(h)
	}
	for _, a := range o.packets {
		switch {
		case a.link.closed:
		case c.mute(): // a link delivers all or breaks, or a lost PING would be waited for for ever
			a.link.detach()
			h.Close(a.link)
		default:
			c.Stats.Sent[a.packet.Type]++
			h.Send(a.link, a.packet)
		}
	}
	clear(o.actions)
	clear(o.packets)
	o.actions, o.packets = o.actions[:0], o.packets[:0]
	return err
}

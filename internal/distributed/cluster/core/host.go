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
	// Offset is the replication offset: the bytes that a master has produced, or that
	// a replica has applied.
	Offset() int64
	// MasterLink reports whether a replica's link to its master is up, and when the
	// replica last heard from the master.
	MasterLink() (up bool, lastHeard Millis)
}

// A Host carries out what a node decides. Its methods must not call back into the
// Cluster: they report their results later, as new inputs.
type Host interface {
	// Save writes nodes.conf. If sync is true, it also syncs the file to the disk.
	Save(text []byte, sync bool) error
	// Connect starts a connection. The host later calls Connected or Disconnected,
	// unless Close is called first.
	Connect(*Link, bus.Addr)
	// Send sends a packet. The link may still be connecting.
	Send(*Link, *bus.Packet)
	Close(*Link)
	// Follow makes the server a replica of a node, or a master if the node is nil.
	Follow(*Node)
	// PauseWrites pauses the clients' writes for a duration. 0 ends the pause.
	PauseWrites(Millis)
	// DropKeys removes the keys of slots that another master has taken.
	DropKeys(slot.Set)
	// Rerouted says that Route may give other answers from now on.
	Rerouted()
	// Deliver passes on a message that was published at another node.
	Deliver(channel, message []byte, sharded bool)
	Log(Level, string)
}

// Level is the importance of a line in the log.
type Level int

// The levels.
const (
	Verbose Level = iota
	Notice
	Warning
)

// durability says how safely a change must be saved before another node may learn of it.
type durability int

const (
	unchanged durability = iota
	written              // survives a crash of the process
	synced               // survives a power cut; needed for votes, epochs and this node's role
)

// saveRetry is the pause after a save that failed.
const saveRetry Millis = 1000

// The outbox holds the actions and packets that the inputs have caused. They wait
// there until the state is saved.
type outbox struct {
	actions []func(Host)
	packets []addressed

	changed  bool // the state has changed since the last Flush
	unsaved  durability
	failedAt Millis // when the last save failed, or 0 if it succeeded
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

// changed records that the content of nodes.conf has changed, and how safely it
// must be saved.
func (c *Cluster) changed(d durability) {
	c.outbox.changed, c.outbox.unsaved = true, max(c.outbox.unsaved, d)
}

// Save makes the next Flush write and sync the state, even if it has not changed.
func (c *Cluster) Save() {
	c.changed(synced)
	c.outbox.failedAt = 0
}

// cannotSave reports whether a change had to be synced and the save failed. Redis exits
// in that case. Here the node sends nothing and serves no key until a save
// succeeds.
func (c *Cluster) cannotSave() bool { return c.outbox.unsaved == synced && c.outbox.failedAt != 0 }

// Flush saves the state if it has changed. Only then does it pass the waiting
// actions and packets to the host. It returns the error of the save, if any.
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
		case c.cannotSave(): // close the link: a node waits for ever for the answer to a PING that is silently dropped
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

package core

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/distributed/cluster/bus"
	"github.com/rubricdb/rubric/internal/distributed/simulation"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

type conn = simulation.Conn[*bus.Packet]

// A modelHost is the server and the machine round one simulated node.
type modelHost struct {
	*Cluster
	d       *deployment
	machine *simulation.Node[*bus.Packet]
	name    string
	conns   map[*Link]*conn

	written, synced []byte // nodes.conf in the page cache, and on the disk
	diskFull        bool

	following   *modelHost
	offset      int64
	lastHeard   Millis
	pausedUntil Millis
	keys        map[int]int // by slot
	delivered   []string
	lastVote    uint64 // the epoch of the last vote that left, in any life
}

func (h *modelHost) start() {
	if h.machine.Running() {
		return
	}
	settings, random := h.d.settings, rand.New(rand.NewPCG(h.d.Random.Uint64(), 0))
	settings.Addr = h.addr()
	c, err := New(h.written, settings, modelData{h}, h.d.clock(), random)
	if err != nil {
		panic(fmt.Sprintf("%v in\n%s", err, h.written))
	}
	h.Cluster, h.conns, h.pausedUntil = c, map[*Link]*conn{}, 0
	h.machine.Start(func(c *conn) { h.attach(h.Accepted("", h.name), c) })
	h.input(func() {})
	var tick func()
	tick = func() {
		h.replicate()
		h.input(h.Tick)
		h.machine.After(time.Duration(TickPeriod)*time.Millisecond, tick)
	}
	h.machine.After(h.d.Between(0, h.d.firstTick), tick)
}

func (h *modelHost) addr() bus.Addr { return bus.Addr{IP: h.name, Port: 6379, BusPort: 16379} }

func (h *modelHost) powerOff() {
	h.machine.PowerOff()
	h.written = h.synced
}

// input gives the node an input, if it is running.
func (h *modelHost) input(give func()) {
	if !h.machine.Running() {
		return
	}
	h.SetClock(h.d.clock())
	give()
	if h.d.tamper != nil {
		h.d.tamper(h.Cluster)
	}
	_ = h.Flush(h)
}

func (h *modelHost) attach(l *Link, c *conn) {
	h.conns[l] = c
	c.OnMessage = func(p *bus.Packet) { h.input(func() { h.Received(l, p) }) }
	c.OnClose = func() {
		delete(h.conns, l)
		h.Disconnected(l)
	}
}

// replicate has a master take a write, or a replica catch up.
func (h *modelHost) replicate() {
	switch m := h.following; {
	case m == nil && h.OK() && h.d.clock() >= h.pausedUntil:
		h.offset++
	case m != nil && m.machine.Running() && h.d.network.Reaches(m.machine, h.machine):
		h.offset, h.lastHeard = m.offset, h.d.clock()
	}
}

func (h *modelHost) Save(text []byte, sync bool) error {
	switch {
	case h.diskFull:
		return errors.New("no space left on device")
	case h.d.diskless:
	case sync:
		h.written, h.synced = text, text
	default:
		h.written = text
	}
	return nil
}

func (h *modelHost) Connect(l *Link, addr bus.Addr) {
	c := h.machine.Dial(h.d.byName[addr.IP].machine)
	c.OnOpen = func() { h.input(func() { h.Connected(l) }) }
	h.attach(l, c)
}

func (h *modelHost) Send(l *Link, p *bus.Packet) {
	h.d.packets, h.d.bytes = h.d.packets+1, h.d.bytes+p.Size()
	h.conns[l].Send(p)
	if p.Type != bus.AuthAck {
		return
	}
	if h.d.checkVotes && !strings.HasSuffix(string(h.synced), fmt.Sprintf("lastVoteEpoch %d\n", p.CurrentEpoch)) {
		h.d.violate("a vote of %s left before it was synced", h.name)
	}
	if h.d.checkVotes && p.CurrentEpoch <= h.lastVote {
		h.d.violate("%s voted twice in epoch %d", h.name, p.CurrentEpoch)
	}
	h.lastVote = p.CurrentEpoch
	if h.d.onVote != nil {
		h.d.onVote(h)
	}
}

func (h *modelHost) Close(l *Link) {
	if c := h.conns[l]; c != nil {
		delete(h.conns, l)
		c.Close()
	}
}

func (h *modelHost) Follow(n *Node) {
	h.following = nil
	if n != nil {
		h.following = h.d.byName[n.addr.IP]
	}
}

func (h *modelHost) DropKeys(slots slot.Set) {
	for s := range slots.All {
		delete(h.keys, s)
	}
}

func (h *modelHost) PauseWrites(span Millis) { h.pausedUntil = h.d.clock() + span }
func (h *modelHost) Rerouted()               { h.d.noteClaim(h) }

func (h *modelHost) Deliver(channel, _ []byte, _ bool) {
	h.delivered = append(h.delivered, string(channel))
}

func (h *modelHost) Log(_ Level, line string) {
	if !h.d.diskless {
		h.d.transcript = append(h.d.transcript, fmt.Sprintf("%v %s %s", h.d.Now().Round(time.Millisecond), h.name, line))
	}
}

type modelData struct{ h *modelHost }

func (m modelData) Keys() int            { return len(m.h.keys) }
func (m modelData) KeysInSlot(s int) int { return m.h.keys[s] }
func (m modelData) Offset() int64        { return m.h.offset }

func (m modelData) MasterLink() (bool, Millis) {
	return m.h.d.clock()-m.h.lastHeard <= TickPeriod, m.h.lastHeard
}

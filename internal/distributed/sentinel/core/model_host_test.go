package core

import (
	"errors"
	"slices"
	"time"
)

// A modelHost runs a Sentinel in the simulated world, with a disk and a clock of
// its own.
type modelHost struct {
	*node
	d    *deployment
	addr Addr

	sentinel *Sentinel
	conns    map[ConnID]*conn
	disk     State
	diskFull bool
	skew     time.Duration
	scripts  [][]string
}

func (h *modelHost) clock() Millis { return Millis((h.d.Now() + h.skew).Milliseconds()) }

func (h *modelHost) group() *Master { return h.sentinel.Masters()[0] }

func (h *modelHost) start() {
	h.conns = map[ConnID]*conn{}
	h.sentinel = New(h.disk, Self{Port: h.addr.Port}, h.clock(), h.d.Random)
	h.sentinel.Timing.TiltPeriod = 5000 // or a schedule with a jump would be little but TILT
	h.Start(h.accept)
	h.tick()
}

// input gives the Sentinel the time and an input, and carries out what follows.
func (h *modelHost) input(give func()) {
	h.sentinel.SetClock(h.clock())
	give()
	_ = h.sentinel.Flush(h) // a full disk is part of the schedule
}

func (h *modelHost) tick() {
	h.input(func() { h.After(time.Duration(h.sentinel.Tick())*time.Millisecond, h.tick) })
}

func (h *modelHost) accept(c *conn) {
	c.OnMessage = func(in message) { h.input(func() { c.Send(message{reply: h.execute(in.args)}) }) }
}

func (h *modelHost) execute(args []string) Reply {
	switch args[0] {
	case "PING":
		return status("PONG")
	case "PUBLISH":
		h.sentinel.Hello(args[2])
	case "SENTINEL":
		down, vote := h.sentinel.IsMasterDown(h, Addr{args[2], int(integer(args[3]))}, integer(args[4]), args[5])
		h.d.witnessVote(h, vote)
		reply := array(number(0), bulk(vote.Leader), number(vote.Epoch))
		if down {
			reply.Items[0].Int = 1
		}
		return reply
	}
	return status("OK")
}

func (h *modelHost) Save(state State) error {
	if h.diskFull {
		return errors.New("no space left")
	}
	if h.d.tamper != nil {
		h.d.tamper(&state.Masters[0])
	}
	h.disk = state
	return nil
}

func (h *modelHost) Connect(id ConnID, addr Addr) {
	ip := h.d.ipOf(addr.Host)
	c := h.Dial(h.d.nodes[ip])
	h.conns[id] = c
	c.OnOpen = func() { h.input(func() { h.sentinel.Connected(id, h.addr.Host, ip) }) }
	c.OnMessage = func(in message) { h.input(func() { h.sentinel.Received(id, in.reply) }) }
	c.OnClose = func() { h.input(func() { h.sentinel.Disconnected(id) }) }
}

func (h *modelHost) Send(id ConnID, args []string) {
	switch args[0] {
	case "SENTINEL":
		h.d.witnessVote(h, Vote{args[5], integer(args[4])})
	case "PUBLISH":
		h.d.witnessHello(args[2])
	}
	h.conns[id].Send(message{args: args})
}

func (h *modelHost) Close(id ConnID) {
	h.conns[id].Close()
	delete(h.conns, id)
}

func (h *modelHost) Resolve(name string) {
	h.After(time.Millisecond, func() { h.input(func() { h.sentinel.Resolved(name, h.d.ipOf(name)) }) })
}

func (h *modelHost) Announce(e Event) {
	h.d.record(h, e)
	if e.Name == EventElected && !h.group().failover.forced {
		h.d.witnessLeader(h, h.group().vote.Epoch)
	}
}

func (h *modelHost) RunScript(argv []string) { h.scripts = append(h.scripts, slices.Clone(argv)) }

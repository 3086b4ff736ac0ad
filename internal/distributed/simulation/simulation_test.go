package simulation

import (
	"slices"
	"testing"
	"time"
)

func TestEventsRunInOrderOfTime(t *testing.T) {
	w := NewWorld(1)
	var times []time.Duration
	for range 1000 {
		w.After(w.Between(0, time.Second), func() { times = append(times, w.Now()) })
	}
	w.Run(time.Second)
	if len(times) != 1000 || !slices.IsSorted(times) {
		t.Errorf("%d events ran, at %v", len(times), times)
	}
}

// A pair is a client that is connected to a server that records.
type pair struct {
	*World
	network  *Network[int]
	server   *Node[int]
	conn     *Conn[int]
	received []int
	closed   bool
}

func newPair() *pair {
	p := &pair{World: NewWorld(2)}
	p.network = NewNetwork[int](p.World)
	p.server = p.network.AddNode()
	p.server.Start(p.accept)
	p.conn = p.network.AddNode().Dial(p.server)
	p.conn.OnClose = func() { p.closed = true }
	p.Run(time.Second)
	return p
}

func (p *pair) accept(c *Conn[int]) {
	c.OnMessage = func(n int) { p.received = append(p.received, n) }
}

func TestOrderSurvivesLossAndPartition(t *testing.T) {
	p := newPair()
	p.network.Weather = Weather{MaxDelay: 50 * time.Millisecond, Loss: 0.3}
	for n := range 200 {
		if n == 100 {
			p.network.Partition(p.server)
		}
		p.conn.Send(n)
		p.Run(20 * time.Millisecond)
	}
	if len(p.received) > 100 {
		t.Errorf("%d messages arrived, some through the partition", len(p.received))
	}
	p.network.Heal()
	p.Run(time.Minute)
	if len(p.received) != 200 || !slices.IsSorted(p.received) {
		t.Errorf("received %v", p.received)
	}
}

func TestKillIsNoticedAtOnce(t *testing.T) {
	p := newPair()
	p.server.Kill()
	p.Run(time.Millisecond)
	if !p.closed {
		t.Error("the connection is still open")
	}
}

func TestPowerOffIsNoticedOnlyAfterTheRestart(t *testing.T) {
	p := newPair()
	p.server.PowerOff()
	p.conn.Send(1)
	p.Run(time.Minute)
	if p.closed {
		t.Fatal("a machine that is off closed the connection")
	}
	p.server.Start(p.accept)
	p.Run(time.Minute)
	if !p.closed || len(p.received) != 0 {
		t.Errorf("closed: %v, received: %v", p.closed, p.received)
	}
}

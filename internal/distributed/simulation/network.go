package simulation

import (
	"slices"
	"time"
)

// A Network joins nodes by connections that carry messages of type M. As with
// TCP, a connection delivers in order or breaks: what is lost or meets a
// partition is sent again later, and holds up all that is behind it.
type Network[M any] struct {
	Weather

	world *World
	nodes []*Node[M]
	cuts  map[[2]*Node[M]]bool
}

// Weather says how unreliable a network is. The zero value is a perfect network.
type Weather struct {
	MaxDelay time.Duration
	Loss     float64 // the share of transmissions that are lost
	Resets   float64 // the share of losses that break the connection
}

// NewNetwork returns a network without nodes.
func NewNetwork[M any](w *World) *Network[M] {
	return &Network[M]{world: w, cuts: map[[2]*Node[M]]bool{}}
}

// Cut stops all that goes from one node to another, but not the other way.
func (n *Network[M]) Cut(from, to *Node[M]) { n.cuts[[2]*Node[M]{from, to}] = true }

// Partition cuts some nodes off from all the others.
func (n *Network[M]) Partition(side ...*Node[M]) {
	for _, inside := range side {
		for _, outside := range n.nodes {
			if !slices.Contains(side, outside) {
				n.Cut(inside, outside)
				n.Cut(outside, inside)
			}
		}
	}
}

// Heal undoes every cut.
func (n *Network[M]) Heal() { clear(n.cuts) }

// Reaches reports whether there is a way from one node to another.
func (n *Network[M]) Reaches(from, to *Node[M]) bool {
	return !to.dark && (len(n.cuts) == 0 || !n.cuts[[2]*Node[M]{from, to}])
}

// A Node is a machine, on which one process may run.
type Node[M any] struct {
	network *Network[M]
	accept  func(*Conn[M]) // nil while no process runs
	dark    bool           // the machine itself is off
	run     int            // counts the processes that have ended
	conns   []*Conn[M]
}

// AddNode returns a new machine with no process.
func (n *Network[M]) AddNode() *Node[M] {
	node := &Node[M]{network: n}
	n.nodes = append(n.nodes, node)
	return node
}

// Start starts a process on the node. accept is called with each connection that
// is made to it.
func (n *Node[M]) Start(accept func(*Conn[M])) { n.accept, n.dark = accept, false }

// Running reports whether the node has a process.
func (n *Node[M]) Running() bool { return n.accept != nil }

// After is like World.After, but run is not called if the node's process has
// ended by then.
func (n *Node[M]) After(delay time.Duration, run func()) {
	started := n.run
	n.network.world.After(delay, func() {
		if n.run == started {
			run()
		}
	})
}

// Kill ends the process. Its peers are told, and new connections are refused.
func (n *Node[M]) Kill() {
	for _, c := range slices.Clone(n.conns) {
		c.Close()
	}
	n.accept = nil
	n.run++
}

// PowerOff ends the process and tells nobody. The node is silent until Start.
func (n *Node[M]) PowerOff() {
	for _, c := range n.conns {
		c.closed, c.unsent = true, nil
	}
	n.conns, n.accept, n.dark = nil, nil, true
	n.run++
}

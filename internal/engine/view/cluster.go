package view

import (
	"fmt"
	"strings"
	"time"
)

// Cluster is the reply of INSPECT CLUSTER.
type Cluster struct {
	State         string        `json:"state"`
	CurrentEpoch  uint64        `json:"currentEpoch"`
	LastVoteEpoch uint64        `json:"lastVoteEpoch"`
	Nodes         []ClusterNode `json:"nodes"`
	Open          []OpenSlot    `json:"open"`
	Election      *Election     `json:"election,omitempty"`
	Events        []Event       `json:"events"`
}

// A ClusterNode is what this node knows about a node.
type ClusterNode struct {
	ID          string   `json:"id"`
	Addr        string   `json:"addr"`
	Flags       []string `json:"flags"`
	Master      string   `json:"master,omitempty"`
	ConfigEpoch uint64   `json:"configEpoch"`
	Offset      int64    `json:"offset"`
	Slots       [][2]int `json:"slots"`
	Reports     int      `json:"reports,omitempty"`
}

// An OpenSlot is a slot that is migrating to a peer, or being imported from one.
type OpenSlot struct {
	Slot  int    `json:"slot"`
	State string `json:"state"` // migrating or importing
	Peer  string `json:"peer"`
	Keys  int    `json:"keys"`
}

// An Election is the last one in which this node asked for votes.
type Election struct {
	Epoch  uint64 `json:"epoch"`
	Votes  int    `json:"votes"`
	Needed int    `json:"needed"`
}

// An Event is a line of the log, with its time in Unix milliseconds.
type Event struct {
	At   int64  `json:"at"`
	Text string `json:"text"`
}

func (c Cluster) print(p *printer) {
	p.line("cluster %s, currentEpoch %d, lastVoteEpoch %d", c.State, c.CurrentEpoch, c.LastVoteEpoch)
	if len(c.Nodes) > 0 {
		p.line("node\taddress\tflags\tconfigEpoch\toffset\treports\tslots")
	}
	for _, n := range c.Nodes {
		var slots []string
		for _, r := range n.Slots {
			slots = append(slots, fmt.Sprintf("%d-%d", r[0], r[1]))
		}
		if n.Master != "" {
			slots = []string{fmt.Sprintf("those of %.8s", n.Master)}
		}
		p.line("%.8s\t%s\t%s\t%d\t%d\t%d\t%s", n.ID, n.Addr, strings.Join(n.Flags, ","), n.ConfigEpoch, n.Offset, n.Reports, strings.Join(slots, " "))
	}
	p.endTable()
	for _, o := range c.Open {
		p.line("slot %d is %s, with %.8s; %d keys are here", o.Slot, o.State, o.Peer, o.Keys)
	}
	if e := c.Election; e != nil {
		p.line("election in epoch %d: %d votes, %d needed", e.Epoch, e.Votes, e.Needed)
	}
	for _, e := range c.Events {
		p.line("%s %s", time.UnixMilli(e.At).Format("15:04:05.000"), e.Text)
	}
}

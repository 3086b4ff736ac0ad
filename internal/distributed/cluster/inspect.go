package cluster

import (
	"fmt"
	"strings"

	"github.com/rubricdb/rubric/internal/distributed/cluster/core"
	"github.com/rubricdb/rubric/internal/engine/view"
)

// keptEvents is enough for a whole failover.
const keptEvents = 32

func (c *Cluster) remember(line string) {
	c.events = append(c.events[max(len(c.events)+1-keptEvents, 0):], view.Event{At: int64(c.now()), Text: line})
}

// View is INSPECT CLUSTER.
func (c *Cluster) View() view.View {
	v := view.Cluster{State: "disabled", Nodes: []view.ClusterNode{}, Open: []view.OpenSlot{}, Events: []view.Event{}}
	if c.core == nil {
		return v
	}
	v.State, v.CurrentEpoch, v.LastVoteEpoch = c.core.State(), c.core.CurrentEpoch(), c.core.LastVoteEpoch()
	for _, n := range c.core.Nodes() {
		v.Nodes = append(v.Nodes, c.viewNode(n))
	}
	for s := range c.core.OpenSlots().All {
		open := view.OpenSlot{Slot: s, Keys: c.db().CountKeysInSlot(s)}
		if route := c.core.Route(s); route.MigratingTo != nil {
			open.State, open.Peer = "migrating", route.MigratingTo.ID().String()
		} else if route.ImportingFrom != nil {
			open.State, open.Peer = "importing", route.ImportingFrom.ID().String()
		} else {
			continue
		}
		v.Open = append(v.Open, open)
	}
	if epoch, votes, needed := c.core.Election(); epoch != 0 {
		v.Election = &view.Election{Epoch: epoch, Votes: votes, Needed: needed}
	}
	v.Events = append(v.Events, c.events...)
	return v
}

func (c *Cluster) viewNode(n *core.Node) view.ClusterNode {
	v := view.ClusterNode{
		ID: n.ID().String(), Addr: fmt.Sprintf("%s:%d", n.Addr().IP, n.Addr().ClientPort(c.Config.TLS.Cluster)), Flags: strings.Split(n.FlagNames(), ","),
		ConfigEpoch: n.ConfigEpoch(), Offset: c.core.Offset(n), Slots: [][2]int{}, Reports: c.core.FailureReports(n),
	}
	if n.Shard() != n {
		v.Master = n.Shard().ID().String()
	}
	for _, r := range n.Slots() {
		v.Slots = append(v.Slots, [2]int{r.First, r.Last})
	}
	return v
}

package manager

import (
	"context"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/slot"
)

func (m *Manager) countKeys(ctx context.Context, nodes []*node) error {
	masters, total := 0, 0
	for _, n := range nodes {
		if n.master != "" {
			continue
		}
		size, err := n.ask(ctx, "DBSIZE")
		if err != nil {
			return err
		}
		keys, _ := strconv.Atoi(size)
		masters, total = masters+1, total+keys
		m.say("%s (%.8s...) -> %d keys | %d slots | %d slaves.", n, n.id, keys, n.slotCount(), n.replicasAmong(nodes))
	}
	m.say("[OK] %d keys in %d masters.", total, masters)
	m.say("%.2f keys per slot on average.", float64(total)/slot.Count)
	return nil
}

// check makes three checks: the nodes agree, no slot is on the move, and every slot is served.
func (m *Manager) check(nodes []*node) error {
	m.say(">>> Performing Cluster Check (using node %s)", nodes[0])
	for _, n := range nodes {
		if n.master != "" {
			m.say("S: %s %s\n   slots: (0 slots) slave\n   replicates %s", n.id, n, n.master)
			continue
		}
		m.showMaster(n)
		if replicas := n.replicasAmong(nodes); replicas > 0 {
			m.say("   %d additional replica(s)", replicas)
		}
	}
	agreed := agree(nodes)
	if agreed {
		m.say("[OK] All nodes agree about slots configuration.")
	} else {
		m.say("[ERR] Nodes don't agree about configuration!")
	}
	settled := m.checkOpenSlots(nodes)
	covered := m.checkCoverage(nodes)
	if !agreed || !settled || !covered {
		return finding("")
	}
	return nil
}

func (m *Manager) showMaster(n *node) {
	slots := join(n.slots)
	m.say("M: %s %s\n   slots:%s (%d slots) master", n.id, n, slots, n.slotCount())
}

func (m *Manager) checkOpenSlots(nodes []*node) bool {
	m.say(">>> Check for open slots...")
	var open []int
	for _, n := range nodes {
		if len(n.migrating) > 0 {
			m.say("[WARNING] Node %s has slots in migrating state %s.", n, join(n.migrating))
		}
		if len(n.importing) > 0 {
			m.say("[WARNING] Node %s has slots in importing state %s.", n, join(n.importing))
		}
		open = slices.Concat(open, n.migrating, n.importing)
	}
	if len(open) > 0 {
		slices.Sort(open)
		m.say("[WARNING] The following slots are open: %s.", join(slices.Compact(open)))
	}
	return len(open) == 0
}

func (m *Manager) checkCoverage(nodes []*node) bool {
	m.say(">>> Check slots coverage...")
	served := make([]bool, slot.Count)
	for _, n := range nodes {
		for _, s := range n.slots {
			for i := s.first; i <= s.last; i++ {
				served[i] = true
			}
		}
	}
	if slices.Contains(served, false) {
		m.say("[ERR] Not all %d slots are covered by nodes.\n", slot.Count)
		return false
	}
	m.say("[OK] All %d slots covered.", slot.Count)
	return true
}

package manager

import (
	"strconv"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/slot"
)

func TestPlanKeepsCopiesApart(t *testing.T) {
	// Each letter is a node on that host.
	for hosts, masterCount := range map[string]int{"aabbcc": 3, "abcabc": 3, "aaabbb": 3, "aaabbbccc": 3, "aabbccdd": 4, "aabbccd": 3} {
		var nodes []*node
		for i, host := range hosts {
			nodes = append(nodes, &node{host: string(host), entry: entry{id: strconv.Itoa(i)}})
		}
		masters, _ := plan(nodes, masterCount)
		copies, next := map[string]bool{}, 0
		for _, n := range nodes {
			shard := n.master
			if shard == "" {
				shard = n.id
			}
			if copies[n.host+shard] {
				t.Errorf("%s: host %s has two copies of node %s", hosts, n.host, shard)
			}
			copies[n.host+shard] = true
		}
		for _, master := range masters {
			if master.slots[0].first != next || master.replicasAmong(nodes) == 0 {
				t.Errorf("%s: node %s has slots %v and %d replicas", hosts, master.id, master.slots, master.replicasAmong(nodes))
			}
			next = master.slots[0].last + 1
		}
		if next != slot.Count {
			t.Errorf("%s: the slots end at %d", hosts, next)
		}
	}
}

package manager

import (
	"math"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/slot"
)

// plan chooses so many masters, and gives each its slots. It sets the master of each other node.
// A host that fails should take as little as possible with it, so the masters are spread
// over the hosts, and a replica avoids the hosts of its master and of the other replicas.
func plan(nodes []*node, masterCount int) (masters, replicas []*node) {
	spread := spreadOverHosts(nodes)
	masters, replicas = spread[:masterCount], spread[masterCount:]
	first := 0
	for i, master := range masters {
		end := int(math.Round(float64(i+1) * slot.Count / float64(masterCount)))
		master.slots, first = []span{{first, end - 1}}, end
	}
	for i, replica := range replicas {
		replica.master = masters[i%masterCount].id
	}
	// Two replicas exchange their masters for as long as that makes things better.
	for best, improved := crowding(nodes), true; improved && best > 0; {
		improved = false
		for i, a := range replicas {
			for _, b := range replicas[:i] {
				a.master, b.master = b.master, a.master
				if score := crowding(nodes); score < best {
					best, improved = score, true
				} else {
					a.master, b.master = b.master, a.master
				}
			}
		}
	}
	return masters, replicas
}

// spreadOverHosts returns the first node of each host, then the second of each, and so on.
func spreadOverHosts(nodes []*node) []*node {
	rank, seen := map[*node]int{}, map[string]int{}
	for _, n := range nodes {
		rank[n] = seen[n.host]
		seen[n.host]++
	}
	return slices.SortedStableFunc(slices.Values(nodes), func(a, b *node) int { return rank[a] - rank[b] })
}

// besideMaster is the cost of a replica on its master's host. Two replicas on one host cost 1.
const besideMaster = 10_000

// crowding is 0 if no host has two copies of the same data.
func crowding(nodes []*node) (score int) {
	type place struct{ host, master string }
	replicas := map[place]int{}
	for _, n := range nodes {
		if n.master != "" {
			score += replicas[place{n.host, n.master}]
			replicas[place{n.host, n.master}]++
		}
	}
	for _, n := range nodes {
		score += besideMaster * replicas[place{n.host, n.id}]
	}
	return score
}

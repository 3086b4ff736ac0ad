package manager

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/slot"
)

// minMasters is the least of which a majority remains when one fails.
const minMasters = 3

// create makes a cluster of empty nodes.
//
//  1. Show the plan, and ask whether to go on. Until then nothing has changed.
//  2. Give each master its slots (CLUSTER ADDSLOTS, section 17.2), and each node an epoch of its own.
//  3. Have each node meet the first (CLUSTER MEET, section 17.1). Gossip introduces the rest.
//  4. When all know each other, tell the replicas their masters (CLUSTER REPLICATE, section 17.6).
//  5. Wait until every node knows of that and serves commands, and check the result.
func (m *Manager) create(ctx context.Context, addresses []string) error {
	if m.Replicas < 0 || m.Replicas > slot.Count {
		return errors.New("--cluster-replicas is out of range.")
	}
	nodes, err := m.openEmpty(ctx, addresses)
	if err != nil {
		return err
	}
	masterCount := len(nodes) / (m.Replicas + 1)
	if masterCount < minMasters {
		return finding(fmt.Sprintf("*** ERROR: Invalid configuration for cluster creation.\n"+
			"*** Redis Cluster requires at least %d master nodes.\n"+
			"*** This is not possible with %d nodes and %d replicas per node.\n"+
			"*** At least %d nodes are required.", minMasters, len(nodes), m.Replicas, minMasters*(m.Replicas+1)))
	}
	masters, replicas := plan(nodes, masterCount)
	m.showPlan(nodes, masters, replicas)
	if !m.Confirm("Can I set the above configuration?") {
		return nil
	}
	masterOf := map[string]string{} // the plan, which loading a node would overwrite
	for _, n := range nodes {
		masterOf[n.id] = n.master
	}
	if err := m.introduce(ctx, nodes); err != nil {
		return err
	}
	m.say("Waiting for the cluster to join")
	if err := m.await(ctx, nodes, func(e entry) bool { return !e.has("handshake") }); err != nil {
		return err
	}
	for _, replica := range replicas {
		if _, err := replica.ask(ctx, "CLUSTER", "REPLICATE", masterOf[replica.id]); err != nil {
			return err
		}
	}
	if err := m.await(ctx, nodes, func(e entry) bool { return e.master == masterOf[e.id] }); err != nil {
		return err
	}
	m.say("")
	return m.check(nodes)
}

func (m *Manager) openEmpty(ctx context.Context, addresses []string) (nodes []*node, err error) {
	for _, address := range addresses {
		n, err := m.open(ctx, address)
		if err != nil {
			return nil, err
		}
		keyspace, err := n.ask(ctx, "INFO", "keyspace")
		if err != nil {
			return nil, err
		}
		switch {
		case len(n.view) > 1 || strings.Contains(keyspace, "keys="):
			return nil, finding("[ERR] Node " + n.String() + " is not empty. Either the node already knows other nodes " +
				"(check with CLUSTER NODES) or contains some key in database 0.")
		case len(n.slots) > 0:
			return nil, finding("[ERR] Node " + n.String() + " has slots already. CLUSTER RESET takes them away.")
		case slices.ContainsFunc(nodes, func(other *node) bool { return other.id == n.id }):
			return nil, finding("[ERR] Node " + n.String() + " is given twice.")
		}
		nodes = append(nodes, n)
	}
	return nodes, nil
}

func (m *Manager) showPlan(nodes, masters, replicas []*node) {
	m.say(">>> Performing hash slots allocation on %d nodes...", len(nodes))
	for i, master := range masters {
		m.say("Master[%d] -> Slots %d - %d", i, master.slots[0].first, master.slots[0].last)
	}
	for _, master := range masters {
		for _, replica := range replicas {
			if replica.master == master.id {
				m.say("Adding replica %s to %s", replica, master)
			}
		}
	}
	if score := crowding(nodes); score >= besideMaster {
		m.say("[WARNING] Some slaves are in the same host as their master")
	} else if score > 0 {
		m.say("[WARNING] Some slaves of the same master are in the same host")
	}
	for _, n := range nodes {
		if n.master == "" {
			m.showMaster(n)
		} else {
			m.say("S: %s %s\n   replicates %s", n.id, n, n.master)
		}
	}
}

// introduce takes steps 2 and 3.
func (m *Manager) introduce(ctx context.Context, nodes []*node) error {
	for _, n := range nodes {
		for _, s := range n.slots {
			args := []string{"CLUSTER", "ADDSLOTS"} // servers before 7.0 have no ADDSLOTSRANGE
			for i := s.first; i <= s.last; i++ {
				args = append(args, strconv.Itoa(i))
			}
			if _, err := n.ask(ctx, args...); err != nil {
				return err
			}
		}
	}
	m.say(">>> Nodes configuration updated\n>>> Assign a different config epoch to each node")
	for i, n := range nodes {
		// A node that was in a cluster before refuses this. The nodes then settle their epochs themselves.
		if _, err := n.conn.Do(ctx, "CLUSTER", "SET-CONFIG-EPOCH", strconv.Itoa(i+1)); err != nil {
			return fmt.Errorf("Node %s does not answer: %w", n, err)
		}
	}
	m.say(">>> Sending CLUSTER MEET messages to join the cluster")
	first := nodes[0]
	socket, _ := first.conn.Stream()
	ip, _, _ := net.SplitHostPort(socket.RemoteAddr().String()) // MEET takes no host name
	meet := []string{"CLUSTER", "MEET", ip, first.port}
	if _, busPort, ok := strings.Cut(first.address, "@"); ok {
		meet = append(meet, busPort)
	}
	for _, n := range nodes[1:] {
		if _, err := n.ask(ctx, meet...); err != nil {
			return err
		}
	}
	return nil
}

// await waits until the cluster is up, and each node's entries about all the nodes are
// as wanted. It prints a dot each second.
func (m *Manager) await(ctx context.Context, nodes []*node, wanted func(entry) bool) error {
	const pollsPerSecond = 20
	deadline := time.Now().Add(patience)
	for polls := 1; ; polls++ {
		var behind *node
		for _, n := range nodes {
			if err := n.load(ctx); err != nil {
				return err
			}
			info, err := n.ask(ctx, "CLUSTER", "INFO")
			if err != nil {
				return err
			}
			if len(n.view) != len(nodes) || !strings.Contains(info, "cluster_state:ok") ||
				slices.ContainsFunc(n.view, func(e entry) bool { return !wanted(e) }) {
				behind = n
			}
		}
		if behind == nil {
			return nil
		}
		if time.Now().After(deadline) {
			return finding(fmt.Sprintf("\n[ERR] Node %s has not joined within %v. Can the nodes reach each other's cluster bus ports?", behind, patience))
		}
		if polls%pollsPerSecond == 0 {
			fmt.Fprint(m.Out, ".")
		}
		time.Sleep(time.Second / pollsPerSecond)
	}
}

package harness

import (
	"context"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// A Node is a server in cluster mode, and a connection to it.
type Node struct {
	*Client
	Server *Server
	Bus    *Port
	ID     string
}

// StartNode starts a prepared server in cluster mode, with a short node timeout.
func StartNode(t testing.TB, s *Server, args ...string) *Node {
	t.Helper()
	n := &Node{Server: s, Bus: FreePort(t)}
	s.Start(slices.Concat([]string{
		"--cluster-enabled", "yes", "--cluster-port", n.Bus.String(), "--cluster-node-timeout", "2000",
		"--repl-diskless-sync-delay", "0", "--enable-debug-command", "yes",
	}, args)...)
	n.Client = s.Client()
	n.ID = n.Must("CLUSTER", "MYID").Text
	return n
}

// Addr returns where clients reach the node.
func (n *Node) Addr() string { return n.Server.Port.Addr() }

// Restart is Server.Restart with a new connection.
func (n *Node) Restart() {
	n.t.Helper()
	n.Server.Restart()
	n.Client = n.Server.Client()
}

// ClusterInfo returns a field of CLUSTER INFO.
func (n *Node) ClusterInfo(field string) string {
	n.t.Helper()
	value, _ := InfoField(n.Must("CLUSTER", "INFO").Text, field)
	return value
}

// view returns what all nodes must agree on: each node's flags, master, epoch and slots.
func (n *Node) view() string {
	var lines []string
	for line := range strings.Lines(strings.Replace(n.Must("CLUSTER", "NODES").Text, "myself,", "", 1)) {
		f := strings.Fields(line)
		lines = append(lines, strings.Join(slices.Concat(f[:1], f[2:4], f[6:7], f[8:]), " "))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

// Agree waits until the nodes hold the cluster to be up, and all see it the same.
func Agree(t testing.TB, nodes ...*Node) {
	t.Helper()
	Eventually(t, "the nodes agree", func() bool {
		view := nodes[0].view()
		return !slices.ContainsFunc(nodes, func(n *Node) bool {
			return !strings.Contains(view, n.ID) || n.ClusterInfo("cluster_state") != "ok" || n.view() != view
		})
	})
}

// Manage runs redis-cli --cluster, which must succeed, and returns what it printed.
func Manage(t testing.TB, args ...string) string {
	t.Helper()
	return ManageWith(t, Tool(t, "redis-cli"), args...)
}

// ManageWith is Manage with another build of redis-cli, or with valkey-cli.
func ManageWith(t testing.TB, cli string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*Patience)
	defer cancel()
	args = slices.Concat([]string{"--cluster"}, args, []string{"--cluster-yes"})
	out, err := exec.CommandContext(ctx, cli, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("redis-cli %s: %v\n%s", strings.Join(args, " "), err, out[max(len(out)-4000, 0):])
	}
	return string(out)
}

// CreateCluster divides the slots among empty nodes, in their order.
func CreateCluster(t testing.TB, masters ...*Node) {
	t.Helper()
	args := []string{"create"}
	for _, n := range masters {
		args = append(args, n.Addr())
	}
	Manage(t, args...)
	Agree(t, masters...)
}

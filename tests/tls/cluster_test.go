package tls

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

type node struct {
	*harness.Node
	ports *server
}

func (s *site) startNode(plain *harness.Server, args ...string) node {
	ports := s.prepare(plain)
	return node{harness.StartNode(s.t, plain, ports.args(args...)...), ports}
}

// expectPorts checks what one node tells each kind of client about another, which serves the key.
func expectPorts(t *testing.T, asked, owner node, key string) {
	t.Helper()
	plain, secure := owner.Server.Port.String(), owner.ports.tlsPort.String()
	for port, c := range map[string]*harness.Client{plain: asked.Client, secure: asked.ports.secure()} {
		for request, want := range map[string]string{
			"GET " + key:     "127.0.0.1:" + port + "\r\n",
			"CLUSTER SLOTS":  ":" + port + "\r\n" + harness.BulkReply(owner.ID),
			"CLUSTER NODES":  owner.ID + " 127.0.0.1:" + port + "@" + owner.Bus.String(),
			"CLUSTER SHARDS": "port\r\n:" + plain + "\r\n" + harness.BulkReply("tls-port") + ":" + secure + "\r\n",
		} {
			if got := c.Do(strings.Fields(request)...).Raw; !strings.Contains(got, want) {
				t.Errorf("%s to %s: %q lacks %q", request, asked.Server, got, want)
			}
		}
	}
}

func TestCluster(t *testing.T) {
	withEachPeer(t, func(t *testing.T, newPeer func(testing.TB) *harness.Server) {
		for _, encrypted := range []string{"yes", "no"} {
			t.Run("tls-cluster "+encrypted, func(t *testing.T) {
				t.Parallel()
				site, args := newSite(t), []string{"--tls-cluster", encrypted, "--tls-replication", encrypted}
				ours, theirs, replica := site.startNode(harness.NewRubric(t), append(args, "--dialect", "8")...), site.startNode(newPeer(t), args...), site.startNode(harness.NewRubric(t), args...)
				ours.Must("CLUSTER", "ADDSLOTSRANGE", "0", "8191")
				theirs.Must("CLUSTER", "ADDSLOTSRANGE", "8192", "16383")
				port := map[string]*harness.Port{"yes": theirs.ports.tlsPort, "no": theirs.Server.Port}[encrypted].String()
				for _, n := range []node{ours, replica} { // These two learn of each other by gossip.
					n.Must("CLUSTER", "MEET", "127.0.0.1", port, theirs.Bus.String())
				}
				harness.Eventually(t, "the replica knows its master", func() bool { return !replica.Do("CLUSTER", "REPLICATE", theirs.ID).IsError() })
				harness.Eventually(t, "all know all", func() bool {
					all := ours.Must("CLUSTER", "NODES").Text + theirs.Must("CLUSTER", "NODES").Text + replica.Must("CLUSTER", "NODES").Text
					return strings.Count(all, "slave") == 3 && strings.Count(all, " 0-8191") == 3 &&
						ours.ClusterInfo("cluster_state")+theirs.ClusterInfo("cluster_state")+replica.ClusterInfo("cluster_state") == "okokok"
				})
				const ourKey, theirKey = "b", "a"
				expectPorts(t, ours, theirs, theirKey)
				expectPorts(t, theirs, ours, ourKey)
				expectPorts(t, replica, ours, ourKey)
				harness.CatchUp(t, replica.Client, theirs.Client)
				if got := replica.Info("master_port"); got != port {
					t.Errorf("the replica follows port %s, want %s", got, port)
				}
				replica.Must("CONFIG", "SET", "tls-replication", map[string]string{"yes": "no", "no": "yes"}[encrypted])
				harness.Eventually(t, "the replica follows the other port", func() bool {
					return replica.Info("master_port") != port && replica.Info("master_link_status") == "up"
				})

				// With the others gone, the ports can only come from a file: first our own, then theirs.
				replica.Server.Kill()
				theirs.Must("CLUSTER", "SAVECONFIG")
				theirs.Server.Kill()
				ours.Restart()
				expectKnown(t, ours, theirs)
				ours.Server.Stop()
				file := harness.TextIn(theirs.Server, "nodes.conf")
				harness.PutText(t, replica.Server, "nodes.conf", file)
				replica.Restart()
				if strings.Contains(file, "-port=") { // A file in the format of Redis 7.0 has only one of the ports.
					expectKnown(t, replica, ours)
				} else if got := replica.Must("CLUSTER", "SHARDS").Raw; strings.Contains(got, "tls-port\r\n:"+ours.ports.tlsPort.String()) != (encrypted == "yes") {
					t.Errorf("got %q", got)
				}
			})
		}
	})
}

func expectKnown(t *testing.T, asked, other node) {
	t.Helper()
	for c, port := range map[*harness.Client]*harness.Port{asked.Client: other.Server.Port, asked.ports.secure(): other.ports.tlsPort} {
		if got := c.Must("CLUSTER", "NODES").Text; !strings.Contains(got, other.ID+" "+port.Addr()+"@") {
			t.Errorf("port %s is not in\n%s", port, got)
		}
	}
}

func TestValkeyAndRubricTellEachOtherTheTLSPortForClients(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	ours := site.startNode(harness.NewRubric(t), "--cluster-announce-client-tls-port", "1001")
	theirs := site.startNode(harness.Valkey9.New(t), "--cluster-announce-client-tls-port", "1002")
	ours.Must("CLUSTER", "MEET", "127.0.0.1", theirs.Server.Port.String(), theirs.Bus.String())
	for _, c := range []*harness.Client{ours.ports.secure(), theirs.ports.secure()} {
		harness.Eventually(t, "a node names both ports", func() bool {
			nodes := c.Must("CLUSTER", "NODES").Text
			return strings.Contains(nodes, ":1001@") && strings.Contains(nodes, ":1002@")
		})
	}
}

func TestTheBusAlwaysAsksForACertificate(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	n := site.startNode(harness.NewRubric(t), "--tls-cluster", "yes", "--tls-auth-clients", "no")
	harness.ConnectTLS(t, n.Bus.Addr(), site.ClientConfig(nil))
	n.ports.awaitLog("didn't provide a certificate")
}

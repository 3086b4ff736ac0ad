package cluster

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func rubric(t *testing.T, args ...string) *harness.Node {
	t.Helper()
	return harness.StartNode(t, harness.NewRubric(t), args...)
}

func redis(t *testing.T, args ...string) *harness.Node {
	t.Helper()
	return harness.StartNode(t, harness.NewRedis(t), args...)
}

func meet(a, b *harness.Node) {
	a.Must("CLUSTER", "MEET", "127.0.0.1", b.Server.Port.String(), b.Bus.String())
}

func follow(t *testing.T, replica, master *harness.Node) {
	t.Helper()
	harness.Eventually(t, "the replica knows its master", func() bool { return !replica.Do("CLUSTER", "REPLICATE", master.ID).IsError() })
	harness.CatchUp(t, replica.Client, master.Client)
}

func awaitRole(t *testing.T, n *harness.Node, role string) {
	t.Helper()
	harness.Eventually(t, n.Server.String()+" is a "+role, func() bool { return n.Info("role") == role })
}

func expect(t *testing.T, c *harness.Client, want string) {
	t.Helper()
	if got := c.Read(); got.Raw != want {
		t.Errorf("got %v, want %q", got, want)
	}
}

// TestASmallCluster takes three masters and a replica through the chapter.
func TestASmallCluster(t *testing.T) {
	t.Parallel()
	first, second, third, replica := rubric(t), rubric(t), rubric(t), rubric(t)
	first.Must("CLUSTER", "ADDSLOTSRANGE", "0", "5000")
	second.Must("CLUSTER", "ADDSLOTSRANGE", "5001", "10000")
	third.Must("CLUSTER", "ADDSLOTSRANGE", "10001", "16383")
	for _, n := range []*harness.Node{second, third, replica} {
		meet(first, n)
	}
	follow(t, replica, first)
	harness.Agree(t, first, second, third, replica)
	movedTo := func(n *harness.Node) string { return "-MOVED 6257 " + n.Addr() + "\r\n" }
	first.Expect(movedTo(second), "GET", "msg")

	listener := replica.Server.Client()
	listener.Must("SUBSCRIBE", "news")
	first.Must("PUBLISH", "news", "once")
	third.Must("PUBLISH", "news", "twice")
	if a, b := listener.Read(), listener.Read(); a.Elems[2].Text == b.Elems[2].Text {
		t.Errorf("%v came twice", a)
	}

	// The slot of msg moves, and those who wait in it are sent after it.
	second.Must("SET", "msg", "hello")
	blocked, subscriber := second.Server.Client(), second.Server.Client()
	subscriber.Must("SSUBSCRIBE", "msg")
	blocked.Send("BLPOP", "{msg}list", "0")
	harness.Eventually(t, "the client is blocked", func() bool { return second.InfoInt("blocked_clients") == 1 })
	first.Must("CLUSTER", "SETSLOT", "6257", "IMPORTING", second.ID)
	second.Must("CLUSTER", "SETSLOT", "6257", "MIGRATING", first.ID)
	second.Must("MIGRATE", "127.0.0.1", first.Server.Port.String(), "msg", "0", "60000")
	second.Expect("-ASK 6257 "+first.Addr()+"\r\n", "GET", "msg")
	if view := second.Must("INSPECT", "CLUSTER", "JSON").Text; !strings.Contains(view, `{"slot":6257,"state":"migrating"`) {
		t.Errorf("no open slot in %s", view)
	}
	first.Must("CLUSTER", "SETSLOT", "6257", "NODE", first.ID)
	expect(t, blocked, movedTo(first))
	expect(t, subscriber, "*3\r\n$12\r\nsunsubscribe\r\n$3\r\nmsg\r\n:0\r\n")
	second.Must("CLUSTER", "SETSLOT", "6257", "NODE", first.ID)
	harness.Agree(t, first, second, third, replica)

	harness.CatchUp(t, replica.Client, first.Client)
	first.Server.Kill()
	awaitRole(t, replica, "master")
	first.Restart()
	harness.Agree(t, first, second, third, replica)
	replica.Expect("$5\r\nhello\r\n", "GET", "msg")
	harness.CatchUp(t, first.Client, replica.Client)
	first.Expect(movedTo(replica), "GET", "msg")
	first.Expect("*1\r\n$3\r\nmsg\r\n", "CLUSTER", "GETKEYSINSLOT", "6257", "10")
}

func TestANodeAloneWithSomeSlots(t *testing.T) {
	t.Parallel()
	n := rubric(t, "--cluster-require-full-coverage", "no", "--cluster-announce-ip", "127.0.0.2", "--cluster-replica-no-failover", "yes")
	n.Must("CLUSTER", "ADDSLOTS", "6257")
	harness.Agree(t, n)
	n.Must("SET", "msg", "hello")
	n.Expect("-CLUSTERDOWN Hash slot not served\r\n", "GET", "foo")
	want := n.ID + " 127.0.0.2:" + n.Server.Port.String() + "@" + n.Bus.String() + " myself,master,nofailover "
	if got := n.Must("CLUSTER", "NODES").Text; !strings.HasPrefix(got, want) {
		t.Errorf("it is %q, want %q", got, want)
	}

	blocked := n.Server.Client()
	blocked.Send("BLPOP", "{msg}list", "0")
	harness.Eventually(t, "the client is blocked", func() bool { return n.InfoInt("blocked_clients") == 1 })
	n.Must("CONFIG", "SET", "cluster-require-full-coverage", "yes")
	const down = "-CLUSTERDOWN The cluster is down\r\n"
	expect(t, blocked, down)
	n.Expect(down, "GET", "msg")
}

func TestLinksAreListedAndDroppedAtTheirLimit(t *testing.T) {
	t.Parallel()
	n, peer := rubric(t, "--cluster-link-sendbuf-limit", "100kb"), redis(t)
	meet(n, peer)
	// The names of the fields, and which links there are.
	links := func(at, with *harness.Node) (words []string) {
		for _, link := range at.Must("CLUSTER", "LINKS").Elems {
			if link.Field("node").Text == with.ID {
				words = append(words, link.Field("direction").Text)
				for pair := range slices.Chunk(link.Elems, 2) {
					words = append(words, pair[0].Text+string(pair[1].Kind))
				}
			}
		}
		return words
	}
	linked := func() bool {
		ours := links(n, peer)
		return slices.Contains(ours, "to") && slices.Contains(ours, "from") && slices.Equal(ours, links(peer, n))
	}
	harness.Eventually(t, "each has a link both ways", linked)
	n.Must("PUBLISH", "news", strings.Repeat("x", 200_000))
	if dropped := n.ClusterInfo("total_cluster_links_buffer_limit_exceeded"); dropped != "1" {
		t.Errorf("%s links were dropped", dropped)
	}
	harness.Eventually(t, "the link is made anew", linked)
}

func TestABadPacketDropsOnlyItsLink(t *testing.T) {
	t.Parallel()
	n := rubric(t)
	ping := func(length, gossip string) string {
		return "RCmb" + length + "\x00\x01\x00\x00\x00\x00" + gossip + strings.Repeat("\x00", 24) +
			strings.Repeat("a", 40) + strings.Repeat("\x00", 2176)
	}
	const exact, noGossip = "\x00\x00\x08\xd0", "\x00\x00"
	sound := harness.Connect(t, "tcp", n.Bus.Addr())
	for name, packet := range map[string]string{
		"short": ping("\x00\x00\x00\x10", noGossip), "oversized": ping("\xff\xff\xff\xff", noGossip),
		"inconsistent": ping(exact, "\x00\x09"), "foreign": harness.Encode([]string{"CLUSTER", "NODES"}),
	} {
		link := harness.Connect(t, "tcp", n.Bus.Addr())
		link.SendRaw(packet)
		if answer := link.ReadToEnd(); answer != "" {
			t.Errorf("the %s packet was answered", name)
		}
	}
	sound.SendRaw(ping(exact, noGossip))
	harness.Eventually(t, "the sound link is answered", func() bool { return n.ClusterInfo("cluster_stats_messages_pong_sent") == "1" })
	if known := n.ClusterInfo("cluster_known_nodes"); known != "1" {
		t.Errorf("a PING has made it %s nodes", known)
	}
}

func TestStartsThatAreRefused(t *testing.T) {
	t.Parallel()
	running := rubric(t)
	running.Must("CLUSTER", "BUMPEPOCH") // which replaces the file
	damaged, plain := filepath.Join(t.TempDir(), "nodes.conf"), harness.Rubric(t)
	if err := os.WriteFile(damaged, []byte(running.ID+" 127.0.0.1:1"), 0o644); err != nil {
		t.Fatal(err)
	}
	plain.Client().Pipeline([]string{"SELECT", "1"}, []string{"SET", "k", "v"}, []string{"SAVE"})
	for complaint, args := range map[string][]string{
		"another node is using it": {"--cluster-config-file", filepath.Join(running.Server.Dir, "nodes.conf")},
		"line 1: too few fields":   {"--cluster-config-file", damaged},
		"not allowed in cluster":   {"--replicaof", "127.0.0.1", plain.Port.String()},
		"only database 0":          {"--dir", plain.Dir},
	} {
		s := harness.NewRubric(t)
		s.Launch(append([]string{"--cluster-enabled", "yes", "--cluster-port", harness.FreePort(t).String()}, args...)...)
		if code := s.Wait(); code != 1 || !strings.Contains(s.Log(), complaint) {
			t.Errorf("exit code %d, and no %q in\n%s", code, complaint, s.Log())
		}
	}
}

// TestRedisAndRubricTakeOverEachOthersFiles also shows that a node adopts the slots of its keys.
func TestRedisAndRubricTakeOverEachOthersFiles(t *testing.T) {
	t.Parallel()
	plain := harness.Rubric(t)
	plain.Client().Pipeline([]string{"SET", "msg", "hello"}, []string{"SAVE"})
	plain.Stop()
	id := ""
	for i, start := range []func(*testing.T, ...string) *harness.Node{rubric, redis, rubric} {
		n := start(t, "--dir", plain.Dir)
		n.Must("CLUSTER", "ADDSLOTS", "1"+strings.Repeat("0", i))
		if nodes := n.Must("CLUSTER", "NODES").Text; i > 0 && n.ID != id || !strings.Contains(nodes, " 6257\n") || !strings.Contains(nodes, "connected 1 ") {
			t.Errorf("start %d as %s: %s", i, id, nodes)
		}
		id = n.ID
		n.Server.Kill()
	}
}

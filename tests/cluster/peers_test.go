package cluster

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A kind is a server that Rubric shares a cluster with.
type kind struct {
	name    string
	peer    harness.Peer // "" for Redis 7.0
	cli     string
	dialect string // that of the Rubric nodes
}

func todaysKinds() []kind {
	return []kind{{"Redis8", harness.Redis8, "redis-cli", "8"}, {"Valkey9", harness.Valkey9, "valkey-cli", "7.0"}}
}

func allKinds() []kind { return append(todaysKinds(), kind{name: "Redis7", dialect: "7.0"}) }

func forKinds(t *testing.T, kinds []kind, test func(*testing.T, kind)) {
	t.Helper()
	t.Parallel()
	for _, k := range kinds {
		t.Run(k.name, func(t *testing.T) {
			t.Parallel()
			test(t, k)
		})
	}
}

func (k kind) start(t *testing.T, args ...string) *harness.Node {
	t.Helper()
	if k.peer == "" {
		return redis(t, args...)
	}
	return harness.StartNode(t, k.peer.New(t), args...)
}

func (k kind) rubric(t *testing.T, args ...string) *harness.Node {
	t.Helper()
	return rubric(t, append([]string{"--dialect", k.dialect}, args...)...)
}

// manage runs the kind's own redis-cli --cluster.
func (k kind) manage(t *testing.T, args ...string) string {
	t.Helper()
	if k.peer == "" {
		return harness.Manage(t, args...)
	}
	return harness.ManageWith(t, k.peer.Tool(t, k.cli), args...)
}

func shardID(n *harness.Node) string { return n.Must("CLUSTER", "MYSHARDID").Text }

func nodesConf(t *testing.T, n *harness.Node) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(n.Server.Dir, "nodes.conf"))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestAShardKeepsItsIDAndItsMessagesAcrossKinds(t *testing.T) {
	forKinds(t, todaysKinds(), func(t *testing.T, k kind) {
		theirs, ours := k.start(t), k.rubric(t, "--cluster-announce-human-nodename", "ours")
		id := shardID(theirs)
		theirs.Must("CLUSTER", "ADDSLOTSRANGE", "0", "16383")
		meet(ours, theirs)
		follow(t, ours, theirs)
		harness.Eventually(t, "the extensions have gone both ways", func() bool {
			return shardID(ours) == id && strings.Contains(nodesConf(t, theirs), "nodename=ours")
		})
		harness.Agree(t, ours, theirs)
		for _, way := range [][2]*harness.Node{{theirs, ours}, {ours, theirs}} {
			listener := way[1].Server.Client()
			listener.Must("SUBSCRIBE", "news")
			way[0].Must("PUBLISH", "news", "hello")
			expect(t, listener, harness.Encode([]string{"message", "news", "hello"}))
		}

		ours.Must("CLUSTER", "FAILOVER")
		awaitRole(t, theirs, "slave")
		harness.Agree(t, ours, theirs)
		ours.Restart()
		if shardID(ours) != id || shardID(theirs) != id {
			t.Errorf("the shard was %s, and is %s and %s", id, shardID(ours), shardID(theirs))
		}
	})
}

func TestNodesConfPassesBetweenRubricAndTodays(t *testing.T) {
	forKinds(t, todaysKinds(), func(t *testing.T, k kind) {
		theirs := k.start(t, "--cluster-announce-human-nodename", "alpha")
		theirs.Must("CLUSTER", "ADDSLOTSRANGE", "0", "16383")
		id := shardID(theirs)
		theirs.Server.Stop()
		ours := rubric(t, "--dialect", "8", "--dir", theirs.Server.Dir)
		harness.Agree(t, ours)
		if ours.ID != theirs.ID || shardID(ours) != id {
			t.Errorf("Rubric is %s in %s, want %s in %s", ours.ID, shardID(ours), theirs.ID, id)
		}
		ours.Server.Stop()
		theirs.Restart()
		theirs.Expect("$40\r\n"+theirs.ID+"\r\n", "CLUSTER", "MYID")
		theirs.Expect("$40\r\n"+id+"\r\n", "CLUSTER", "MYSHARDID")
	})
}

func TestForgetSpreadsAcrossKinds(t *testing.T) {
	forKinds(t, todaysKinds(), func(t *testing.T, k kind) {
		nodes := []*harness.Node{k.start(t), rubric(t, "--dialect", "8")}
		meet(nodes[0], nodes[1])
		for i, teller := range nodes {
			hearer, leaver := nodes[1-i], rubric(t)
			meet(teller, leaver)
			knows := func(n *harness.Node) bool { return strings.Contains(n.Must("CLUSTER", "NODES").Text, leaver.ID) }
			harness.Eventually(t, "both know the third node", func() bool { return knows(teller) && knows(hearer) })
			leaver.Server.Stop()
			teller.Must("CLUSTER", "FORGET", leaver.ID)
			harness.Eventually(t, "the other has forgotten it too", func() bool { return !knows(hearer) })
			hearer.Must("CLUSTER", "FORGET", leaver.ID)
		}
	})
}

func TestAddressesForClientsPassBetweenRubricAndValkey(t *testing.T) {
	t.Parallel()
	port := harness.FreePort(t).String()
	args := []string{"--cluster-announce-client-ipv4", "127.0.0.9", "--cluster-announce-client-port", port, "--availability-zone", "zone-b"}
	theirs, ours := harness.StartNode(t, harness.Valkey9.New(t), args...), rubric(t, args...)
	theirs.Must("CLUSTER", "ADDSLOTSRANGE", "0", "8000")
	ours.Must("CLUSTER", "ADDSLOTSRANGE", "8001", "16383")
	meet(ours, theirs)
	harness.Eventually(t, "each sends clients to the other's address", func() bool {
		return ours.Do("GET", "bar").Text == "MOVED 5061 127.0.0.9:"+port && theirs.Do("GET", "foo").Text == "MOVED 12182 127.0.0.9:"+port
	})
	if got, want := ours.Must("CLUSTER", "SLOTS"), theirs.Must("CLUSTER", "SLOTS"); got.Raw != want.Raw {
		t.Errorf("CLUSTER SLOTS is %v, want %v", got, want)
	}
}

func TestASlotThatIsOfferedAtomicallyStaysWhereItIs(t *testing.T) {
	t.Parallel()
	theirs, ours := harness.StartNode(t, harness.Valkey9.New(t)), rubric(t)
	theirs.Must("CLUSTER", "ADDSLOTSRANGE", "0", "16383")
	meet(ours, theirs)
	harness.Agree(t, theirs, ours)
	theirs.Must("SET", "bar", "1")
	theirs.Must("CLUSTER", "MIGRATESLOTS", "SLOTSRANGE", "5061", "5061", "NODE", ours.ID)
	harness.Eventually(t, "the migration has failed", func() bool {
		return theirs.Must("CLUSTER", "GETSLOTMIGRATIONS").Elems[0].Field("state").Text == "failed"
	})
	theirs.Expect("$1\r\n1\r\n", "GET", "bar")
	if reply := ours.Do("CLUSTER", "MIGRATION", "IMPORT", "0", "1"); !strings.Contains(reply.Text, "atomic slot migration") {
		t.Errorf("CLUSTER MIGRATION: %v", reply)
	}
}

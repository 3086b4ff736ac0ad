package cluster

import (
	"flag"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/slot"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

var long = flag.Bool("long", false, "run the tests of six nodes, which take a few minutes")

// A mixed cluster is three Rubric nodes and three nodes of another kind, in turn.
type mixed struct {
	t     *testing.T
	other kind
	nodes []*harness.Node
}

func startMixed(t *testing.T, k kind) mixed {
	if !*long {
		t.Skip("make test-cluster runs this")
	}
	m := mixed{t: t, other: k}
	for range 3 {
		m.nodes = append(m.nodes, k.rubric(t, "--cluster-announce-hostname", "rubric.example"), k.start(t, "--cluster-announce-hostname", "redis.example"))
	}
	return m
}

// startShards makes three masters, each with a replica of the other kind.
func startShards(t *testing.T, k kind) (m mixed, masters, replicas []*harness.Node) {
	m = startMixed(t, k)
	masters, replicas = m.nodes[:3], m.nodes[3:]
	harness.CreateCluster(t, masters...)
	for i, n := range replicas {
		meet(n, masters[i])
		follow(t, n, masters[i])
	}
	harness.Agree(t, m.nodes...)
	return m, masters, replicas
}

const keys = 2000

// eachKey sends a command for each key to the master of its slot.
func (m mixed) eachKey(asked *harness.Node, command func(key string) []string, check func(key string, r harness.Reply) bool) {
	m.t.Helper()
	for _, span := range asked.Must("CLUSTER", "SLOTS").Elems {
		var commands [][]string
		for i := range keys {
			key := "key:" + strconv.Itoa(i)
			if s := int64(slot.Of([]byte(key))); span.Elems[0].Int <= s && s <= span.Elems[1].Int {
				commands = append(commands, command(key))
			}
		}
		owner := slices.IndexFunc(m.nodes, func(n *harness.Node) bool { return n.ID == span.Elems[2].Elems[2].Text })
		for i, r := range m.nodes[owner].Pipeline(commands...) {
			if !check(commands[i][1], r) {
				m.t.Fatalf("%v at %v: %v", commands[i], m.nodes[owner].Server, r)
			}
		}
	}
}

func (m mixed) fill() {
	m.t.Helper()
	m.eachKey(m.nodes[0], func(key string) []string { return []string{"HSET", key, "name", key} },
		func(_ string, r harness.Reply) bool { return r.Int == 1 })
}

// check waits for agreement, and then finds each key once.
func (m mixed) check(among ...*harness.Node) {
	m.t.Helper()
	harness.Agree(m.t, among...)
	m.eachKey(among[0], func(key string) []string { return []string{"HGET", key, "name"} },
		func(key string, r harness.Reply) bool { return r.Text == key })
	if report := m.other.manage(m.t, "check", among[0].Addr()); !strings.Contains(report, "[OK] "+strconv.Itoa(keys)+" keys in") {
		m.t.Fatal(report)
	}
}

func TestRedisCLIManagesAMixedCluster(t *testing.T) {
	forKinds(t, allKinds(), testRedisCLIManagesAMixedCluster)
}

func testRedisCLIManagesAMixedCluster(t *testing.T, k kind) {
	m := startMixed(t, k)
	first, second, extra, spare := m.nodes[0], m.nodes[1], m.nodes[4], m.nodes[5]
	harness.CreateCluster(t, m.nodes[:4]...)
	m.fill()
	m.check(m.nodes[:4]...)

	k.manage(t, "add-node", extra.Addr(), second.Addr())
	harness.Agree(t, m.nodes[:5]...)
	k.manage(t, "add-node", spare.Addr(), first.Addr(), "--cluster-slave", "--cluster-master-id", first.ID)
	m.check(m.nodes...)

	for _, way := range [][2]*harness.Node{{first, second}, {second, first}} {
		before := way[1].Must("DBSIZE").Int
		k.manage(t, "reshard", first.Addr(), "--cluster-from", way[0].ID, "--cluster-to", way[1].ID, "--cluster-slots", "200")
		m.check(m.nodes...)
		if way[1].Must("DBSIZE").Int <= before {
			t.Errorf("no key has moved to %v", way[1].Server)
		}
	}

	weight := func(w string) {
		k.manage(t, "rebalance", second.Addr(), "--cluster-use-empty-masters", "--cluster-threshold", "0.1", "--cluster-weight", extra.ID+"="+w)
		m.check(m.nodes...)
	}
	extra.Must("CONFIG", "SET", "cluster-allow-replica-migration", "no") // or it turns replica under redis-cli's hands
	weight("0.1")
	if extra.Must("DBSIZE").Int == 0 {
		t.Error("the new master was given no key")
	}
	weight("0")
	k.manage(t, "del-node", second.Addr(), extra.ID)
	k.manage(t, "del-node", first.Addr(), spare.ID)
	m.check(m.nodes[:4]...)
	if first.ClusterInfo("cluster_known_nodes") != "4" {
		t.Error("the deleted nodes are still known")
	}
}

func TestAKilledMasterIsReplacedByTheOtherKind(t *testing.T) {
	forKinds(t, allKinds(), testAKilledMasterIsReplacedByTheOtherKind)
}

func testAKilledMasterIsReplacedByTheOtherKind(t *testing.T, k kind) {
	m, masters, replicas := startShards(t, k)
	m.fill()
	for i, master := range masters[:2] {
		harness.CatchUp(t, replicas[i].Client, master.Client)
		master.Server.Kill()
		awaitRole(t, replicas[i], "master")
		master.Restart()
		m.check(m.nodes...)
		harness.CatchUp(t, master.Client, replicas[i].Client)
	}
}

func TestManualFailoversBetweenTheKinds(t *testing.T) {
	forKinds(t, allKinds(), testManualFailoversBetweenTheKinds)
}

func testManualFailoversBetweenTheKinds(t *testing.T, k kind) {
	m, masters, replicas := startShards(t, k)
	m.fill()
	// There and back, so that each kind is asked in each form.
	for i, form := range [][]string{nil, {"FORCE"}, {"TAKEOVER"}} {
		for _, pair := range [][2]*harness.Node{{replicas[i], masters[i]}, {masters[i], replicas[i]}} {
			harness.CatchUp(t, pair[0].Client, pair[1].Client)
			pair[0].Must(append([]string{"CLUSTER", "FAILOVER"}, form...)...)
			awaitRole(t, pair[1], "slave")
			m.check(m.nodes...)
		}
	}
}

func TestMessagesAndLoadCrossTheKinds(t *testing.T) {
	forKinds(t, allKinds(), testMessagesAndLoadCrossTheKinds)
}

func testMessagesAndLoadCrossTheKinds(t *testing.T, k kind) {
	m, masters, replicas := startShards(t, k)
	for i, channel := range []string{"date", "msg"} { // in the first shard and in the second
		plain, sharded := masters[1-i].Server.Client(), replicas[i].Server.Client()
		plain.Must("SUBSCRIBE", channel)
		sharded.Must("SSUBSCRIBE", channel)
		message := strings.Repeat("x", 100_000)
		masters[i].Must("PUBLISH", channel, message)
		masters[i].Must("SPUBLISH", channel, message)
		if plain.Read().Elems[2].Text != message || sharded.Read().Elems[2].Text != message {
			t.Errorf("a message from %v has changed", masters[i].Server)
		}
	}
	for _, n := range m.nodes {
		harness.Eventually(t, n.Server.String()+" knows all host names", func() bool {
			nodes := n.Must("CLUSTER", "NODES").Text
			return strings.Count(nodes, ",rubric.example") == 3 && strings.Count(nodes, ",redis.example") == 3
		})
	}
	out, err := exec.CommandContext(t.Context(), harness.Tool(t, "redis-benchmark"),
		"--cluster", "-h", "127.0.0.1", "-p", masters[0].Server.Port.String(), "-n", "3000", "-r", "1000", "-t", "set,get,mset", "--csv").CombinedOutput()
	if err != nil || !strings.Contains(string(out), `"MSET`) || masters[0].Must("DBSIZE").Int == 0 {
		t.Errorf("redis-benchmark: %v\n%s", err, out)
	}
}

// The replica notices the loss of its link only after a stall, but its data is as old
// as the stall is long.
func TestAReplicaWithOldDataDoesNotStand(t *testing.T) {
	forKinds(t, allKinds(), testAReplicaWithOldDataDoesNotStand)
}

func testAReplicaWithOldDataDoesNotStand(t *testing.T, k kind) {
	_, masters, replicas := startShards(t, k)
	master, replica := masters[1], replicas[1]
	replica.Must("CONFIG", "SET", "cluster-replica-validity-factor", "1", "repl-ping-replica-period", "1")
	replica.SendRaw(harness.Encode([]string{"CLIENT", "KILL", "TYPE", "master"}, []string{"DEBUG", "SLEEP", "6"}))
	harness.Eventually(t, "the replica has stalled", func() bool {
		return strings.Contains(master.Must("CLUSTER", "NODES").Text, "slave,fail")
	})
	master.Server.Kill()
	harness.Eventually(t, "it declines", func() bool { return strings.Contains(replica.Server.Log(), "unable to failover") })
}

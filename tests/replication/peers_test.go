package replication

// Replication from and to Redis 8.8 and Valkey 9.1.

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func eachPeer(t *testing.T, test func(t *testing.T, peer harness.Peer)) {
	t.Parallel()
	for name, peer := range map[string]harness.Peer{"Redis 8": harness.Redis8, "Valkey 9": harness.Valkey9} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, peer)
		})
	}
}

// runScript sends commands that are separated by semicolons.
func runScript(n *harness.Instance, script string) {
	for line := range strings.SplitSeq(script, ";") {
		n.Must(strings.Fields(line)...)
	}
}

const writesOfEachType = `INCR n; APPEND text x; RPUSH list a 1; SADD set a b c; SPOP set; ZINCRBY zset 1.5 m; HINCRBY hash f 1;
	SET volatile v EX 1000; XADD stream MAXLEN ~ 10 * f v; XREADGROUP GROUP g c STREAMS stream >; MULTI; INCR n; DEL text; EXEC`

// expectReplication takes a pair through a full sync, the stream, a broken link, and a change of roles.
func expectReplication(t *testing.T, master, replica *harness.Instance) {
	runScript(master, "XGROUP CREATE stream g $ MKSTREAM;"+writesOfEachType)
	replica.Follow(master)
	replica.ExpectSameData(master)
	runScript(master, writesOfEachType)
	master.Expect(":1\r\n", "WAIT", "1", "0")

	master.Must("CLIENT", "KILL", "TYPE", "replica")
	runScript(master, writesOfEachType)
	replica.ExpectSameData(master)
	master.ExpectSyncs(1, 1)

	master.Must("FAILOVER")
	replica.Await("role", "master")
	runScript(replica, writesOfEachType)
	master.ExpectSameData(replica)
	replica.ExpectSyncs(0, 1)
	for _, n := range []*harness.Instance{master, replica} {
		if failed := n.InfoInt("unexpected_error_replies"); failed > 0 {
			t.Errorf("%d commands from the master have failed", failed)
		}
	}
}

func TestRubricFollowsAPeer(t *testing.T) {
	eachPeer(t, func(t *testing.T, peer harness.Peer) {
		expectReplication(t, harness.StartInstance(t, peer.Start), harness.StartInstance(t, harness.Rubric))
	})
}

// With these settings a peer asks for a second channel, which Rubric does not offer, or
// for a dump without compression and checksum. With the AOF on it adds FACK to each ACK.
func TestAPeerFollowsRubric(t *testing.T) {
	eachPeer(t, func(t *testing.T, peer harness.Peer) {
		args := []string{"--appendonly", "yes", "--repl-diskless-load", "swapdb"}
		if peer == harness.Valkey9 {
			args = append(args, "--dual-channel-replication-enabled", "yes")
		}
		replica := harness.StartInstance(t, peer.Start, args...)
		expectReplication(t, harness.StartInstance(t, harness.Rubric), replica)
		if log := replica.Server.Log(); strings.Contains(log, "does not understand") {
			t.Errorf("the handshake has met an error:\n%s", log)
		}
	})
}

// dumpFor returns the start of the dump that a replica gets after this introduction.
func dumpFor(master *harness.Instance, replconf string) string {
	c := master.Server.Client()
	c.Must(strings.Fields("REPLCONF rdb-only 1 " + replconf)...)
	c.Send("SYNC")
	_, dump, _ := strings.Cut(c.ReadToEnd(), "\r\n")
	return dump[:min(len(dump), len("REDIS0010"))]
}

func TestEachReplicaGetsAVersionThatItReads(t *testing.T) {
	t.Parallel()
	master := harness.StartInstance(t, harness.Rubric, "--rdb-version", "80")
	for replconf, want := range map[string]string{
		"":                          "REDIS0010",
		"version 8.1.3":             "REDIS0011",
		"version 9.1.0":             "VALKEY080",
		"version 9.0.0 capa rdb-14": "REDIS0010",
	} {
		if got := dumpFor(master, replconf); got != want {
			t.Errorf("after %q: got %q, want %q", replconf, got, want)
		}
	}
	for _, bad := range []string{"9", "9.1", "9.1.256", "9.1.0-rc1", "9.1.0.0"} {
		master.Expect("-ERR Unrecognized version format: "+bad+"\r\n", "REPLCONF", "version", bad)
	}
}

func TestMasterWithAnArrayCostsNoData(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartInstance(t, harness.Redis8.Start), harness.StartInstance(t, harness.Rubric)
	master.Must("ARSET", "numbers", "0", "a")
	replica.Must("SET", "mine", "v")
	replica.Must("REPLICAOF", "127.0.0.1", master.Port())
	replica.AwaitLog(`key "numbers": an array is not supported`)
	replica.Expect("*1\r\n$4\r\nmine\r\n", "KEYS", "*")
}

// Valkey cannot follow Redis 8, nor Redis Valkey, but each can follow a Rubric that follows the other.
func TestFieldExpiryPassesBetweenThePeersThroughRubric(t *testing.T) {
	eachPeer(t, func(t *testing.T, peer harness.Peer) {
		other := harness.Valkey9
		if peer == other {
			other = harness.Redis8
		}
		master, rubric, last := harness.StartInstance(t, peer.Start), harness.StartInstance(t, harness.Rubric), harness.StartInstance(t, other.Start)
		runScript(master, "HSET h a 1 b 2 c 3 d 4; HPEXPIREAT h 4102444800000 FIELDS 1 a")
		rubric.Follow(master)
		last.Follow(rubric)
		runScript(master, "HEXPIRE h 1000 FIELDS 1 b; HINCRBYFLOAT h b 0.5; HSETEX h EX 500 FIELDS 1 e 5; HGETEX h EX 0 FIELDS 1 d")
		rubric.CatchUp(master)
		last.CatchUp(rubric)
		for _, query := range []string{"HPEXPIRETIME h FIELDS 5 a b c d e", "HMGET h a b c d e"} {
			want := master.Must(strings.Fields(query)...).Raw
			rubric.Expect(want, strings.Fields(query)...)
			last.Expect(want, strings.Fields(query)...)
		}
		master.ExpectSyncs(1, 0)
	})
}

func TestValkey8IsRefusedFieldExpiry(t *testing.T) {
	t.Parallel()
	master := harness.StartInstance(t, harness.Rubric)
	runScript(master, "HSETEX h EX 1000 FIELDS 1 a 1; REPLCONF version 8.1.3")
	master.Expect("-ERR The data has hash fields that expire, which this replica's RDB version 11 cannot hold\r\n", "PSYNC", "?", "-1")
}

func TestValkeyIsRefusedWhatItCannotHold(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartInstance(t, harness.Rubric), harness.StartInstance(t, harness.Valkey9.Start)
	replica.Follow(master)
	master.Must("XADD", "s", "IDMP", "p", "i", "*", "a", "1")
	const reason = "has a stream's idempotency state, which"
	master.AwaitLog(reason)
	replica.AwaitLog(reason)
	master.Expect(":0\r\n", "WAIT", "1", "1")
}

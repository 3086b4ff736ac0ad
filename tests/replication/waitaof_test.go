package replication

import (
	"fmt"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func counts(local, replicas int) string { return fmt.Sprintf("*2\r\n:%d\r\n:%d\r\n", local, replicas) }

func TestWaitAOFCountsOnlyASyncedFile(t *testing.T) {
	t.Parallel()
	n := harness.StartInstance(t, harness.Rubric)
	n.Must("INCR", "n")
	n.Expect(counts(0, 0), "WAITAOF", "0", "0", "0")
	harness.ExpectErrorWith(t, n.Do("WAITAOF", "1", "0", "0"), "appendonly is disabled")
	harness.ExpectErrorWith(t, n.Do("WAITAOF", "2", "0", "0"), "between 0 and 1")
	harness.ExpectErrorWith(t, n.Do("WAITAOF", "0", "-1", "0"), "must be positive")

	// Until the first rewrite has ended there is no file.
	harness.StallChildren(n.Client)
	n.Must("CONFIG", "SET", "appendonly", "yes", "appendfsync", "always")
	n.Expect(counts(0, 0), "WAITAOF", "1", "0", "20")
	waiter := n.Server.Client()
	waiter.Send("WAITAOF", "1", "0", "0")
	n.Await("blocked_clients", "1")
	n.Must("CONFIG", "SET", "appendonly", "no")
	harness.ExpectErrorWith(t, waiter.Read(), "appendonly is disabled")
	n.Must("CONFIG", "SET", "rdb-key-save-delay", "0")
	n.Must("CONFIG", "SET", "appendonly", "yes")
	n.Expect(counts(1, 0), "WAITAOF", "1", "0", "0")

	n.Pipeline([]string{"MULTI"}, []string{"INCR", "n"}, []string{"WAITAOF", "1", "0", "0"})
	n.Expect("*2\r\n:2\r\n"+counts(0, 0), "EXEC")

	for _, cure := range []string{"CONFIG SET appendfsync always", "CONFIG SET appendfsync everysec", "BGREWRITEAOF"} {
		runScript(n, "CONFIG SET appendfsync no; INCR n")
		n.Expect(counts(0, 0), "WAITAOF", "1", "0", "20")
		waiter.Send("WAITAOF", "1", "0", "0")
		runScript(n, cure)
		harness.ExpectRead(t, waiter, counts(1, 0))
	}
}

func expectWaitAOF(t *testing.T, startMaster, startReplica harness.Starter) {
	master := harness.StartInstance(t, startMaster)
	replica := harness.StartInstance(t, startReplica, "--appendonly", "yes", "--appendfsync", "always")
	master.Must("INCR", "n")
	master.Send("WAITAOF", "0", "1", "0")
	replica.Must("REPLICAOF", "127.0.0.1", master.Port())
	harness.ExpectRead(t, master.Client, counts(0, 1))
	harness.ExpectErrorWith(t, replica.Do("WAITAOF", "0", "0", "0"), "replica instances")

	for _, setting := range []string{"appendfsync no", "appendonly no"} {
		runScript(replica, "CONFIG SET "+setting)
		master.Must("INCR", "n")
		master.Expect(":1\r\n", "WAIT", "1", "0")
		master.Expect(counts(0, 0), "WAITAOF", "0", "1", "50")
		runScript(replica, "CONFIG SET appendonly yes appendfsync everysec")
		master.Expect(counts(0, 1), "WAITAOF", "0", "1", "0")
	}
}

func TestWaitAOFCountsReplicas(t *testing.T) {
	t.Parallel()
	expectWaitAOF(t, harness.Rubric, harness.Rubric)
}

func TestWaitAOFCountsAPeer(t *testing.T) {
	eachPeer(t, func(t *testing.T, peer harness.Peer) { expectWaitAOF(t, harness.Rubric, peer.Start) })
}

func TestWaitAOFOfAPeerCountsRubric(t *testing.T) {
	eachPeer(t, func(t *testing.T, peer harness.Peer) {
		// Without an AOF of its own, a peer that has no replica yet does not note the write.
		expectWaitAOF(t, func(t testing.TB, args ...string) *harness.Server {
			return peer.Start(t, append(args, "--appendonly", "yes", "--appendfsync", "no")...)
		}, harness.Rubric)
	})
}

func TestWaitAOFIgnoresTheOffsetOfAnEarlierMaster(t *testing.T) {
	t.Parallel()
	first, second := harness.StartInstance(t, harness.Rubric), harness.StartInstance(t, harness.Rubric)
	replica := harness.StartInstance(t, harness.Rubric, "--appendonly", "yes", "--appendfsync", "always")
	replica.Follow(first)
	runScript(first, "SETRANGE a 0 "+fmt.Sprintf("%01000d", 0))
	first.Expect(counts(0, 1), "WAITAOF", "0", "1", "0")
	replica.Must("CONFIG", "SET", "appendfsync", "no")
	replica.Follow(second)
	second.Must("INCR", "n")
	second.Expect(":1\r\n", "WAIT", "1", "0")
	second.Expect(counts(0, 0), "WAITAOF", "0", "1", "50")
}

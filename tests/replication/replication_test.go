package replication

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestFullSyncInEveryForm(t *testing.T) {
	t.Parallel()
	kinds := map[string]harness.Starter{"rubric": harness.Rubric, "redis": harness.Redis}
	for _, form := range []string{"rubric redis yes", "rubric redis no", "redis rubric yes", "redis rubric no", "rubric rubric no"} {
		t.Run(form, func(t *testing.T) {
			t.Parallel()
			words := strings.Fields(form)
			master := harness.StartInstance(t, kinds[words[0]], "--repl-diskless-sync", words[2], "--requirepass", "sesame")
			master.Must("AUTH", "sesame")
			master.Must("DEBUG", "POPULATE", "5000", "key", "300")
			replica := harness.StartInstance(t, kinds[words[1]], "--masterauth", "sesame")
			replica.Must("SET", "old", "gone")
			replica.Follow(master)
			master.Must("SELECT", "3")
			master.Must("SET", "later", "too", "EX", "1000")
			master.Expect(":1\r\n", "WAIT", "1", "0")
			replica.ExpectSameData(master)
			replica.Expect("-READONLY You can't write against a read only replica.\r\n", "SET", "k", "v")
			master.ExpectSyncs(1, 0)
		})
	}
}

func TestReplicaIntroducesItself(t *testing.T) {
	t.Parallel()
	master := harness.StartInstance(t, harness.Rubric, "--user", "copier", "on", ">own", "+psync", "+replconf", "+ping", "--requirepass", "sesame")
	master.Must("AUTH", "sesame")
	replica := harness.StartInstance(t, harness.Rubric, "--masteruser", "copier", "--masterauth", "own",
		"--replica-announce-ip", "replica.example", "--replica-announce-port", "1234", "--replica-priority", "7", "--replica-announced", "no")
	replica.Follow(master)
	if got := master.Info("slave0"); !strings.HasPrefix(got, "ip=replica.example,port=1234,") {
		t.Errorf("the master lists %s", got)
	}
	harness.Eventually(t, "ROLE lists it", func() bool { return len(master.Must("ROLE").Elems[2].Elems) == 1 })
	if got := master.Must("ROLE").Elems[2].Elems[0].Strings(); got[0] != "replica.example" || got[1] != "1234" {
		t.Errorf("ROLE lists %q", got)
	}
	if priority, announced := replica.Info("slave_priority"), replica.Info("replica_announced"); priority != "7" || announced != "0" {
		t.Errorf("Sentinels are told priority %s and announced %s", priority, announced)
	}
}

func TestWhatAFullResyncLeavesBehind(t *testing.T) {
	t.Parallel()
	master := harness.StartInstance(t, harness.Rubric)
	for _, setting := range []string{"no", "yes"} {
		replica := harness.StartInstance(t, harness.Rubric, "--rdb-del-sync-files", setting, "--replica-lazy-flush", setting)
		replica.Must("DEBUG", "POPULATE", "1000")
		replica.Follow(master)
		replica.Await("lazyfree_pending_objects", "0")
		_, kept := harness.FilesUnder(t, replica.Server.Dir)["dump.rdb"]
		if lazy := replica.InfoInt("lazyfreed_objects") > 0; kept != (setting == "no") || lazy != (setting == "yes") {
			t.Errorf("with %s, the dump is kept: %v, and the old keys were freed later: %v", setting, kept, lazy)
		}
	}
}

func TestReplicaLeavesEvictionToItsMaster(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t)
	replica.Must("CONFIG", "SET", "maxmemory-policy", "allkeys-random", "maxmemory", "1")
	master.Must("MSET", "a", "1", "b", "2")
	replica.CatchUp(master)
	replica.Expect(":2\r\n", "DBSIZE")
	replica.Must("CONFIG", "SET", "replica-ignore-maxmemory", "no")
	replica.Await("evicted_keys", "2")
}

func TestReplicasShareOneSnapshot(t *testing.T) {
	t.Parallel()
	master := harness.StartInstance(t, harness.Rubric, "--repl-diskless-sync-delay", "1000", "--repl-diskless-sync-max-replicas", "2")
	master.Must("DEBUG", "POPULATE", "100")
	a, b := harness.StartInstance(t, harness.Rubric), harness.StartInstance(t, harness.Rubric)
	a.Must("REPLICAOF", "127.0.0.1", master.Port())
	b.Follow(master)
	a.ExpectSameData(master)
	b.ExpectSameData(master)
	if n := strings.Count(master.Server.Log(), "Starting BGSAVE for SYNC"); n != 1 {
		t.Errorf("%d snapshots", n)
	}
}

func TestPartialResync(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t, "--save", "1000 1")
	write := func(n *harness.Instance) {
		n.Must("SELECT", "2")
		n.Must("INCR", "count")
	}
	write(master)

	t.Log("a broken link")
	replica.CatchUp(master)
	replica.Expect(":1\r\n", "CLIENT", "KILL", "TYPE", "master")
	write(master)
	replica.ExpectSameData(master)
	master.ExpectSyncs(1, 1)

	t.Log("a restart of the replica")
	replica.Server.Stop()
	write(master)
	replica.Server.Start("--enable-debug-command", "yes", "--replicaof", "127.0.0.1", master.Port())
	replica.Client = replica.Server.Client()
	replica.ExpectSameData(master)
	master.ExpectSyncs(1, 2)

	t.Log("a restart of the master, during which a key expires")
	master.Must("DEBUG", "SET-ACTIVE-EXPIRE", "0")
	master.Must("SET", "brief", "v", "PX", "1")
	master.Restart()
	write(master)
	replica.ExpectSameData(master)
	master.ExpectSyncs(0, 1)

	t.Log("a promotion")
	replica.Must("REPLICAOF", "NO", "ONE")
	write(replica)
	master.Follow(replica)
	master.ExpectSameData(replica)
	replica.ExpectSyncs(0, 1)
	replica.Expect("$1\r\n5\r\n", "GET", "count")
}

func TestDivergedMasterResyncsInFull(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t)
	replica.Must("REPLICAOF", "NO", "ONE")
	master.Must("SET", "lost", "v")
	replica.Must("SET", "kept", strings.Repeat("v", 100))
	master.Follow(replica)
	master.ExpectSameData(replica)
	replica.ExpectSyncs(1, 0)
}

func TestReplicaLeavesExpiryToItsMaster(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t)
	master.Must("DEBUG", "SET-ACTIVE-EXPIRE", "0")
	master.Must("SET", "k", "v", "PX", "1")
	replica.CatchUp(master)
	harness.Eventually(t, "the key is hidden", func() bool { return replica.Must("EXISTS", "k").Int == 0 })
	replica.Expect(":1\r\n", "DBSIZE")
	master.Expect("$-1\r\n", "GET", "k")
	replica.CatchUp(master)
	replica.Expect(":0\r\n", "DBSIZE")

	replica.Must("CONFIG", "SET", "replica-read-only", "no")
	replica.Must("SET", "own", "v", "PX", "1")
	harness.Eventually(t, "its own key is gone", func() bool { return replica.Must("DBSIZE").Int == 0 })
}

func TestWhatTheLinksAllow(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t)
	subscriber := replica.Server.Client()
	subscriber.Must("SUBSCRIBE", "news")
	master.Must("PUBLISH", "news", "hello")
	if got := subscriber.Read().Strings(); !slices.Equal(got, []string{"message", "news", "hello"}) {
		t.Errorf("the replica's subscriber got %q", got)
	}

	const readOnly = "READONLY You can't write against a read only replica."
	if got := replica.Do("EVAL", "return redis.call('SET', 'k', 'v')", "0"); !strings.HasPrefix(got.Text, readOnly) {
		t.Errorf("a script's write on a replica: %q", got.Raw)
	}
	master.Must("CONFIG", "SET", "min-replicas-to-write", "1")
	master.Must("SET", "k", "v")
	master.Expect(":1\r\n", "WAIT", "2", "10")
	master.Must("CONFIG", "SET", "min-replicas-to-write", "2")
	master.Expect("-NOREPLICAS Not enough good replicas to write.\r\n", "SET", "k", "w")

	master.Server.Stop()
	replica.Await("master_link_status", "down")
	replica.Expect("$1\r\nv\r\n", "GET", "k")
	replica.Expect("-NOMASTERLINK Can't SYNC while not connected with my master\r\n", "SYNC")
	replica.Must("CONFIG", "SET", "replica-serve-stale-data", "no")
	const down = "-MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.\r\n"
	replica.Expect(down, "GET", "k")
	replica.Expect(down, "EVAL", "return 1", "0")
	replica.Expect(":1\r\n", "EVAL", "#!lua flags=allow-stale,no-writes\nreturn 1", "0")
}

func TestBecomingAReplicaEndsWaits(t *testing.T) {
	t.Parallel()
	n := harness.StartInstance(t, harness.Rubric)
	waiter := n.Server.Client()
	waiter.Send("BLPOP", "list", "0")
	n.Await("blocked_clients", "1")
	n.Must("REPLICAOF", "127.0.0.1", harness.FreePort(t).String())
	if got := waiter.ReadToEnd(); !strings.HasPrefix(got, "-UNBLOCKED force unblock") {
		t.Errorf("got %q", got)
	}
}

func TestFailoverLosesNoWrite(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t)
	replica.Server.Signal(syscall.SIGSTOP)
	master.Must("SET", "k", "v")
	master.Must("FAILOVER", "TIMEOUT", "1")
	master.Await("master_failover_state", "no-failover")
	master.Await("role", "master")

	master.Must("FAILOVER", "TO", "127.0.0.1", replica.Port())
	writer := master.Server.Client()
	writer.Send("SET", "k", "late")
	master.Await("blocked_clients", "1")
	replica.Server.Signal(syscall.SIGCONT)
	if got := writer.Read(); !strings.HasPrefix(got.Text, "READONLY") {
		t.Errorf("a write during the failover: %q", got.Raw)
	}
	master.CatchUp(replica)
	replica.Expect("$1\r\nv\r\n", "GET", "k")
	replica.ExpectSyncs(0, 1)
}

func TestFailoverFromRedisAndBack(t *testing.T) {
	t.Parallel()
	redis, rubric := harness.StartInstance(t, harness.Redis), harness.StartInstance(t, harness.Rubric)
	rubric.Follow(redis)
	for _, pair := range [][2]*harness.Instance{{redis, rubric}, {rubric, redis}} {
		from, to := pair[0], pair[1]
		from.Must("INCR", "n")
		from.Expect(":1\r\n", "WAIT", "1", "0")
		from.Must("FAILOVER", "TO", "127.0.0.1", to.Port())
		to.Await("role", "master")
		from.ExpectSameData(to)
	}
	redis.Expect("$1\r\n2\r\n", "GET", "n")
	redis.ExpectSyncs(1, 1)
	rubric.ExpectSyncs(0, 1)
}

func TestShutdownWaitsForReplicas(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t, "--shutdown-timeout", "1000")
	replica.Server.Signal(syscall.SIGSTOP)
	master.Must("SET", "k", "v")
	caller := master.Server.Client()
	caller.Send("SHUTDOWN")
	master.Await("blocked_clients", "1")
	master.Must("SHUTDOWN", "ABORT")
	if got := caller.Read().Text; got != "ERR Errors trying to SHUTDOWN. Check logs." {
		t.Errorf("the aborted SHUTDOWN got %q", got)
	}
	master.Must("SET", "k", "last")
	caller.Send("SHUTDOWN")
	master.Await("blocked_clients", "1")
	replica.Server.Signal(syscall.SIGCONT)
	if code := master.Server.Wait(); code != 0 {
		t.Errorf("exit code %d", code)
	}
	replica.Expect("$4\r\nlast\r\n", "GET", "k")
}

func TestStuckReplicaStallsNoWriter(t *testing.T) {
	t.Parallel()
	for _, diskless := range []string{"yes", "no"} {
		t.Run("diskless-"+diskless, func(t *testing.T) {
			t.Parallel()
			master := harness.StartInstance(t, harness.Rubric, "--repl-diskless-sync", diskless, "--rdbcompression", "no",
				"--client-output-buffer-limit", "replica 2mb 0 0")
			value := strings.Repeat("v", 8000)
			master.Must(slices.Concat([]string{"RPUSH", "large"}, slices.Repeat([]string{value}, 3000))...)
			stuck := master.Server.Client()
			stuck.Must("REPLCONF", "capa", "eof")
			stuck.Must("PSYNC", "?", "-1") // and it reads no more
			for n := 0; master.InfoInt("connected_slaves") > 0; n++ {
				master.Must("LSET", "large", "0", strings.Repeat(value, 20))
				if n > 100 {
					t.Fatal("the replica was never dropped")
				}
			}
			master.AwaitLog("output buffer limits")
			master.Await("rdb_bgsave_in_progress", "0")
		})
	}
}

func TestSyncedReplicaHasAValidAOFAtOnce(t *testing.T) {
	t.Parallel()
	master := harness.StartInstance(t, harness.Rubric)
	master.Must("DEBUG", "POPULATE", "100")
	replica := harness.StartInstance(t, harness.Rubric, "--appendonly", "yes", "--appendfsync", "always")
	replica.Must("SET", "old", "gone")
	replica.Follow(master)
	replica.Must("REPLICAOF", "NO", "ONE")
	for _, n := range []*harness.Instance{master, replica} {
		n.Must("SET", "new", "kept")
	}
	replica.Server.Kill()
	replica.Restart()
	replica.Expect(master.Must("DEBUG", "DIGEST").Raw, "DEBUG", "DIGEST")
}

func TestReplicaofDuringALoad(t *testing.T) {
	t.Parallel()
	master, other := harness.StartInstance(t, harness.Rubric), harness.StartInstance(t, harness.Rubric)
	master.Must("DEBUG", "POPULATE", "2000")
	replica := harness.StartInstance(t, harness.Rubric, "--key-load-delay", "100000")
	replica.Must("REPLICAOF", "127.0.0.1", master.Port())
	replica.Await("loading", "1")
	for _, args := range [][]string{{"REPLICAOF", "NO", "ONE"}, {"REPLICAOF", "127.0.0.1", other.Port()}} {
		replica.Expect("-LOADING Redis is loading the dataset in memory\r\n", args...)
	}
	master.Must("SET", "meanwhile", "v")
	replica.Must("CONFIG", "SET", "key-load-delay", "0")
	replica.ExpectSameData(master)
	master.ExpectSyncs(1, 0)
}

func TestRedisCliAsReplica(t *testing.T) {
	t.Parallel()
	cli := harness.Tool(t, "redis-cli")
	master := harness.StartInstance(t, harness.Rubric)
	master.Must("DEBUG", "POPULATE", "1000")
	for _, diskless := range []string{"yes", "no"} {
		master.Must("CONFIG", "SET", "repl-diskless-sync", diskless)
		copied := harness.NewRedis(t)
		if out, err := exec.Command(cli, "-p", master.Port(), "--rdb", filepath.Join(copied.Dir, "dump.rdb")).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		copied.Start()
		copied.Client().Expect(":1000\r\n", "DBSIZE")
	}

	master.Await("connected_slaves", "0")
	master.Must("CONFIG", "SET", "repl-diskless-sync", "yes")
	dir := t.TempDir()
	tail, err := harness.Spawn(dir, filepath.Join(dir, "out"), cli, "-p", master.Port(), "--replica")
	if err != nil {
		t.Fatal(err)
	}
	defer tail.Kill()
	harness.Eventually(t, "it has the dump", func() bool { return strings.Contains(tail.Log(), "SYNC done") })
	master.Must("SET", "k", "v")
	harness.Eventually(t, "it shows the write", func() bool { return strings.Contains(tail.Log(), `"SET","k","v"`) })
}

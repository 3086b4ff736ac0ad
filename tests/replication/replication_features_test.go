package replication

// Where replication meets the other features.

import (
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestReplayOfTheAOFIsNoEffect(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t, "--appendonly", "yes")
	master.Must("SET", "n", "1", "EX", "1000")
	master.Must("INCR", "n")
	for range 2 { // the second shows what the first has left in the file
		master.Must("DEBUG", "LOADAOF")
		master.Expect("$1\r\n2\r\n", "GET", "n")
	}
	replica.CatchUp(master)
	replica.Expect("$1\r\n2\r\n", "GET", "n")
}

func TestBackupHoldsNoneOfTheStream(t *testing.T) {
	t.Parallel()
	master := harness.StartInstance(t, harness.Rubric, "--repl-backlog-size", "16kb", "--client-output-buffer-limit", "replica 256kb 0 0",
		"--rdb-key-save-delay", "1000000")
	master.Must("DEBUG", "POPULATE", "1000")
	backup := master.Server.Client()
	backup.Must("REPLCONF", "rdb-only", "1")
	backup.Send("SYNC")
	master.Await("rdb_bgsave_in_progress", "1")
	for range 10 {
		master.Must("SET", "k", strings.Repeat("v", 100_000))
	}
	if n, held := master.InfoInt("connected_slaves"), master.InfoInt("mem_total_replication_buffers"); n != 1 || held > 100_000 {
		t.Errorf("%d backups are running, and %d bytes of the stream are kept", n, held)
	}
}

func TestWritesBehindReplicaofForceAFullResync(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t, "--repl-ping-replica-period", "1000")
	replica.Must("REPLICAOF", "NO", "ONE")
	master.Must("MULTI")
	master.Must("REPLICAOF", "127.0.0.1", replica.Port())
	master.Must("SET", "stray", "v")
	master.Must("EXEC")
	master.ExpectSameData(replica)
}

func TestWriteBehindReplicaofReplacesAnExpiredKey(t *testing.T) {
	t.Parallel()
	n := harness.StartInstance(t, harness.Rubric)
	n.Must("DEBUG", "SET-ACTIVE-EXPIRE", "0")
	n.Must("SET", "k", "old", "PXAT", "1")
	n.Must("MULTI")
	n.Must("REPLICAOF", "127.0.0.1", harness.FreePort(t).String())
	n.Must("SET", "k", "new", "EX", "1000")
	n.Must("EXEC")
	n.Expect(":1\r\n", "DBSIZE")
	n.Must("REPLICAOF", "NO", "ONE")
	n.Must("DEBUG", "SET-ACTIVE-EXPIRE", "1")
	n.Expect("$3\r\nnew\r\n", "GET", "k")
}

func TestMastersKeyIsNoLongerTheReplicasOwn(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartInstance(t, harness.Rubric), harness.StartInstance(t, harness.Rubric, "--replica-read-only", "no")
	master.Must("SET", "synced", "v", "EX", "1000")
	replica.Must("REPLICAOF", "127.0.0.1", harness.FreePort(t).String())
	replica.Must("SET", "synced", "own", "EX", "1000")
	replica.Follow(master)
	if n := replica.InfoInt("slave_expires_tracked_keys"); n != 0 {
		t.Errorf("%d own keys after a full resync", n)
	}

	replica.Must("SET", "written", "own", "EX", "1000")
	replica.Must("CONFIG", "SET", "replica-read-only", "yes")
	master.Must("SET", "written", "v", "EX", "1000")
	replica.CatchUp(master)
	if n := replica.InfoInt("slave_expires_tracked_keys"); n != 0 {
		t.Errorf("%d own keys after the master's write", n)
	}
}

func TestKeysOfAFullResyncAreNews(t *testing.T) {
	t.Parallel()
	master := harness.StartInstance(t, harness.Rubric, "--repl-diskless-sync-delay", "1000")
	master.Must("DEBUG", "POPULATE", "2000")
	master.Must("SELECT", "1") // which is loaded last
	master.Must("XADD", "s", "1-1", "f", "v")
	replica := harness.StartInstance(t, harness.Rubric, "--key-load-delay", "100000", "--replicaof", "127.0.0.1", master.Port())
	reader, watcher := replica.Server.Client(), replica.Server.Client()
	reader.Must("SELECT", "1")
	reader.Send("XREAD", "BLOCK", "0", "STREAMS", "s", "0")
	watcher.Must("SELECT", "1")
	watcher.Must("WATCH", "s")
	replica.Await("blocked_clients", "1")

	master.Must("CONFIG", "SET", "repl-diskless-sync-delay", "0")
	replica.Await("loading", "1")
	replica.Must("CONFIG", "SET", "key-load-delay", "0")
	replica.CatchUp(master)
	watcher.Must("MULTI")
	watcher.Expect("*-1\r\n", "EXEC")
	if got := reader.Read().Raw; !strings.Contains(got, "1-1") {
		t.Errorf("the reader got %q", got)
	}
}

func TestDumpOfFunctionsAloneIsAtNoPosition(t *testing.T) {
	t.Parallel()
	cli := harness.Tool(t, "redis-cli")
	master, replica := harness.StartInstance(t, harness.Rubric), harness.StartInstance(t, harness.Rubric, "--save", "")
	master.Must("SET", "k", "v")
	dump := filepath.Join(replica.Server.Dir, "dump.rdb")
	if out, err := exec.Command(cli, "-p", master.Port(), "--functions-rdb", dump).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	replica.Server.Kill()
	replica.Server.Start("--enable-debug-command", "yes", "--replicaof", "127.0.0.1", master.Port())
	replica.Client = replica.Server.Client()
	replica.ExpectSameData(master)
}

func TestInfoHasTheRatesOfReplication(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t)
	harness.Eventually(t, "both ends show traffic", func() bool {
		master.Must("SET", "k", strings.Repeat("v", 1000))
		out, _ := strconv.ParseFloat(master.Info("instantaneous_output_repl_kbps"), 64)
		in, _ := strconv.ParseFloat(replica.Info("instantaneous_input_repl_kbps"), 64)
		return out > 0 && in > 0
	})
	if in := master.Info("instantaneous_input_repl_kbps"); in != "0.00" {
		t.Errorf("a master receives %s KB of a stream in a second", in)
	}
}

func TestAWritableReplicaExpiresItsOwnFields(t *testing.T) {
	t.Parallel()
	_, replica := harness.StartPair(t, "--replica-read-only", "no")
	replica.Must("HSETEX", "own", "PX", "1", "FIELDS", "1", "a", "1")
	replica.Must("HSETEX", "own", "PX", "200", "FIELDS", "1", "b", "2")
	harness.Eventually(t, "the hash has gone with its fields", func() bool { return replica.Must("DBSIZE").Raw == ":0\r\n" })
}

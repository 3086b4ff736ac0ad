package replication

// A replica never acknowledges a write that it does not understand.

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// requests encodes commands that are separated by semicolons.
func requests(script string) string {
	var commands [][]string
	for line := range strings.SplitSeq(script, ";") {
		commands = append(commands, strings.Fields(line))
	}
	return harness.Encode(commands...)
}

func fullResync(dump string) string {
	return fmt.Sprintf("+FULLRESYNC %s 0\r\n$%d\r\n%s", fakeID, len(dump), dump)
}

func TestReplicaHaltsBeforeWhatItDoesNotUnderstand(t *testing.T) {
	t.Parallel()
	dump, good := sampleDump(t), requests("SET before 1; MULTI; INCR before; EXEC")
	replica := harness.StartInstance(t, harness.Rubric)
	for _, tt := range []struct{ bad, reason string }{
		{requests("NOSUCH secret"), `"NOSUCH": ERR unknown command 'NOSUCH'`},
		{requests("POST k"), "unknown command"},
		{requests("XGROUP NOSUCH k g"), "unknown subcommand"},
		{requests("APPEND k v more"), "wrong number of arguments"},
		{requests("SET k v NOSUCH"), "syntax error"},
		{requests("ZADD k NO SUCH 1 m"), "not a valid float"},
		{requests("LPOP k NOSUCH"), "out of range"},
		{requests("XADD k NOSUCH 1-1 f v"), "Invalid stream ID"},
		{requests("PEXPIREAT k 1 NOSUCH"), "Unsupported option"},
		{requests("RESTORE k 0 a-newer-format"), "payload version"},
		{requests("SELECT 16"), "DB index is out of range"},
		{requests("EVALSHA " + fakeID + " 0"), "NOSCRIPT"},
		{requests("EVAL redis.call('NOSUCH') 0"), "Unknown Redis command"},
		{requests("MULTI; INCR after; NOSUCH; EXEC"), "unknown command"},
		{requests("MULTI; SET k v NOSUCH; INCR after; EXEC"), `"SET": ERR syntax error`},
		{requests("MULTI;" + strings.Repeat("PING;", 100) + "SET k v NOSUCH; INCR after; EXEC"), "syntax error"},
		{"*1\r\n!1\r\n", "Protocol error"},
	} {
		_, after := newFakeMaster(t, replica).handshake(fullResync(dump) + good + tt.bad + requests("INCR after; REPLCONF GETACK *"))
		acks, _ := io.ReadAll(after) // the replica hangs up, perhaps with a reset
		for word := range strings.FieldsSeq(string(acks)) {
			if offset, err := strconv.Atoi(word); err == nil && offset > len(good) {
				t.Errorf("%.60q: the replica has acknowledged %d bytes, and the good ones are %d", tt.bad, offset, len(good))
			}
		}
		status, offset, reason := replica.Info("master_link_status"), replica.InfoInt("slave_repl_offset"), replica.Info("master_link_halt_reason")
		if status != "down" || offset != int64(len(good)) || !strings.Contains(reason, tt.reason) || strings.Contains(reason, "secret") {
			t.Errorf("%.60q: the link is %s at offset %d, because of %s", tt.bad, status, offset, reason)
		}
		replica.Expect("*3\r\n$1\r\n2\r\n$-1\r\n$-1\r\n", "MGET", "before", "k", "after")
	}
	replica.AwaitLog(`could not apply "NOSUCH" from its master`)
}

func TestHaltedReplicaResyncsInFullAndBacksOff(t *testing.T) {
	t.Parallel()
	dump := sampleDump(t)
	replica, next := harness.StartInstance(t, harness.Rubric), harness.StartInstance(t, harness.Rubric)
	master := newFakeMaster(t, replica)
	_, link := master.handshake(fullResync(dump))
	replica.Await("master_link_status", "up")
	next.Follow(replica)

	good := requests("SET before 1")
	master.send(link, good+requests("MULTI; SET half 1; SET k v NOSUCH; EXEC"))
	replica.Await("master_link_status", "down")
	next.Await("slave_repl_offset", strconv.Itoa(len(good)))
	next.Expect("*2\r\n$1\r\n1\r\n$-1\r\n", "MGET", "before", "half")
	replica.Await("master_link_halt_delay_seconds", "1")

	if heard := master.session(fullResync(dump) + requests("NOSUCH")); strings.Contains(heard, fakeID) {
		t.Errorf("the replica has asked for a partial resync: %q", heard)
	}
	replica.Expect(":0\r\n", "EXISTS", "half")
	replica.Await("master_link_halts", "2")
	replica.Await("master_link_halt_delay_seconds", "2")
}

// The replica has fewer databases than its master, so it cannot do what the stream says.
func TestWaitDoesNotCountAHaltedReplica(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartInstance(t, harness.Redis), harness.StartInstance(t, harness.Rubric, "--databases", "2")
	replica.Follow(master)
	master.Must("CONFIG", "SET", "repl-diskless-sync-delay", "600") // holds the full resync back
	master.Must("SET", "k", "v")
	master.Expect(":1\r\n", "WAIT", "1", "0")
	master.Must("SELECT", "2")
	master.Must("SET", "k", "other")
	master.Expect(":0\r\n", "WAIT", "1", "200")
	replica.Await("master_link_halts", "1")
	replica.Expect("$1\r\nv\r\n", "GET", "k")

	master.Must("DEL", "k")
	master.Must("CONFIG", "SET", "repl-diskless-sync-delay", "0")
	master.Expect(":1\r\n", "WAIT", "1", "0") // after the full resync
	replica.ExpectSameData(master)
}

func TestWritableReplicaGoesOnAfterErrorsThatItsOwnDataCauses(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t, "--replica-read-only", "no")
	run := func(n *harness.Instance, script string) {
		for line := range strings.SplitSeq(script, ";") {
			n.Must(strings.Fields(line)...)
		}
	}
	cases := []struct{ both, own, masters string }{
		{"PING", "SET k v", "RPUSH k v"},
		{"PING", "SET k v", "INCRBY k 2"},
		{"PING", "SET k 9223372036854775807", "INCR k"},
		{"PING", "HSET k f v", "HINCRBY k f 1"},
		{"PING", "ZADD k inf m", "ZINCRBY k -inf m"},
		{"PING", "XADD k 9-9 f v", "XADD k 1-1 f v"},
		{"XADD k 1-1 f v", "XADD k 9-9 f v", "XSETID k 2-2"},
		{"XADD k 1-1 f v", "DEL k", "XGROUP CREATE k g 0"},
		{"XADD k 1-1 f v", "XGROUP CREATE k g 0", "XGROUP CREATE k g 0"},
		{"XGROUP CREATE k g 0 MKSTREAM", "XGROUP DESTROY k g", "XGROUP SETID k g 5"},
		{"SET k v", "DEL k", "RENAME k other"},
		{"RPUSH k a b", "RPOP k", "LSET k 1 c"},
		{"RPUSH k 1", "RPUSH k word", "SORT k STORE other"},
		{"PING", "SET k v", "MULTI; RPUSH k v; SET other v; EXEC"},
	}
	for i, tt := range cases {
		run(master, "SET k v; FLUSHALL;"+tt.both)
		replica.CatchUp(master)
		run(replica, tt.own)
		run(master, tt.masters)
		replica.CatchUp(master)
		if n := replica.InfoInt("unexpected_error_replies"); n != int64(i+1) || master.InfoInt("sync_full") != 1 {
			t.Fatalf("%s: %d errors so far, want %d and no resync", tt.masters, n, i+1)
		}
	}
	replica.Expect("$1\r\nv\r\n", "GET", "other")
}

func TestRequestThatIsNotUnderstoodStopsAReplicaThatIsToldTo(t *testing.T) {
	t.Parallel()
	dump, replica := sampleDump(t), harness.StartInstance(t, harness.Rubric, "--propagation-error-behavior", "panic")
	newFakeMaster(t, replica).session(fullResync(dump) + requests("NOSUCH"))
	if code := replica.Server.Wait(); code != 1 || !strings.Contains(replica.Server.Log(), "propagation-error-behavior") {
		t.Errorf("exit code %d", code)
	}
}

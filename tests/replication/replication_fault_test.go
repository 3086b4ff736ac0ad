package replication

import (
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A fakeMaster plays a master's part from a script.
type fakeMaster struct {
	t        *testing.T
	listener net.Listener
}

func newFakeMaster(t *testing.T, replica *harness.Instance) *fakeMaster {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	replica.Must("REPLICAOF", "127.0.0.1", port)
	return &fakeMaster{t, listener}
}

// handshake answers the replica's next handshake and sends more. It returns what the
// replica has said, and the connection.
func (m *fakeMaster) handshake(more string) (string, *net.TCPConn) {
	m.t.Helper()
	conn, err := m.listener.Accept()
	if err != nil {
		m.t.Fatal(err)
	}
	m.t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(harness.Patience)); err != nil {
		m.t.Fatal(err)
	}
	var heard []byte
	for _, step := range [][2]string{{"PING", "+PONG\r\n"}, {"psync2", "+OK\r\n-ERR no such option\r\n+OK\r\n"}, {"PSYNC", more}} {
		for buf := make([]byte, 1024); !strings.Contains(string(heard), step[0]); {
			n, err := conn.Read(buf)
			heard = append(heard, buf[:n]...)
			if err != nil {
				m.t.Fatalf("%v, after %q", err, heard)
			}
		}
		m.send(conn, step[1])
	}
	return string(heard), conn.(*net.TCPConn)
}

func (m *fakeMaster) send(conn net.Conn, data string) {
	m.t.Helper()
	if _, err := io.WriteString(conn, data); err != nil {
		m.t.Fatal(err)
	}
}

// session is handshake, after which the master hangs up.
func (m *fakeMaster) session(more string) string {
	m.t.Helper()
	heard, conn := m.handshake(more)
	defer conn.Close()
	// Either fails if the replica has hung up already, which is all that is waited for.
	_ = conn.CloseWrite()
	_, _ = io.Copy(io.Discard, conn)
	return heard
}

const fakeID = "0123456789012345678901234567890123456789"

func sampleDump(t *testing.T) string {
	n := harness.StartInstance(t, harness.Rubric)
	n.Must("DEBUG", "POPULATE", "100")
	n.Must("SAVE")
	dump, err := os.ReadFile(filepath.Join(n.Server.Dir, "dump.rdb"))
	if err != nil {
		t.Fatal(err)
	}
	return string(dump)
}

func TestBadTransferCostsNoData(t *testing.T) {
	t.Parallel()
	dump := sampleDump(t)
	corrupt, size := strings.Replace(dump, "value:50", "valve:50", 1), strconv.Itoa(len(dump))
	replica := harness.StartInstance(t, harness.Rubric)
	replica.Must("SET", "mine", "v")
	for _, transfer := range []string{
		"$" + size + "\r\n" + dump[:len(dump)/2],
		"$" + size + "\r\n" + corrupt,
		"$EOF:" + fakeID + "\r\n" + dump,
		"$EOF:" + fakeID + "\r\n" + dump[:len(dump)-20] + fakeID,
		"$9223372036854775807\r\n" + dump,
		"$-1\r\n",
		"-ERR no\r\n",
		strings.Repeat("x", 10_000),
	} {
		newFakeMaster(t, replica).session("+FULLRESYNC " + fakeID + " 0\r\n\n" + transfer)
		replica.Expect("*1\r\n$4\r\nmine\r\n", "KEYS", "*")
		if files, _ := os.ReadDir(replica.Server.Dir); len(files) > 0 {
			t.Errorf("%s is left after %.30q", files[0].Name(), transfer)
		}
	}
}

func TestFailedCommandStopsAReplicaThatIsToldTo(t *testing.T) {
	t.Parallel()
	master := harness.StartInstance(t, harness.Rubric)
	replica := harness.StartInstance(t, harness.Rubric, "--replica-read-only", "no", "--propagation-error-behavior", "panic-on-replicas")
	replica.Follow(master)
	replica.Must("SET", "k", "no list")
	master.Must("RPUSH", "k", "v")
	replica.Await("unexpected_error_replies", "1") // a writable one may differ

	replica.Must("CONFIG", "SET", "replica-read-only", "yes")
	master.Must("RPUSH", "k", "v")
	if code := replica.Server.Wait(); code != 1 || !strings.Contains(replica.Server.Log(), "propagation-error-behavior") {
		t.Errorf("exit code %d, and the log is\n%s", code, replica.Server.Log())
	}
}

// Each limit is a second or more, so all are waited for at once.
func TestSilenceIsNoticed(t *testing.T) {
	t.Parallel()
	master, stalledReplica := harness.StartPair(t)
	stalledMaster, replica := harness.StartPair(t)
	strict, lagging := harness.StartPair(t, "--min-replicas-to-write", "1", "--min-replicas-max-lag", "1")
	alone, promoted := harness.StartPair(t, "--repl-backlog-ttl", "1")

	stalled := []*harness.Instance{stalledReplica, stalledMaster, lagging}
	for _, n := range stalled {
		n.Server.Signal(syscall.SIGSTOP)
	}
	master.Must("CONFIG", "SET", "repl-timeout", "1")
	replica.Must("CONFIG", "SET", "repl-timeout", "1")
	promoted.Must("REPLICAOF", "NO", "ONE")

	master.Await("connected_slaves", "0")
	replica.Await("master_link_status", "down")
	strict.Await("min_slaves_good_slaves", "0")
	strict.Expect("-NOREPLICAS Not enough good replicas to write.\r\n", "SET", "k", "v")
	alone.Await("repl_backlog_active", "0")

	master.Must("CONFIG", "SET", "repl-timeout", "60")
	replica.Must("CONFIG", "SET", "repl-timeout", "60")
	master.Must("SET", "k", "missed")
	for _, n := range stalled {
		n.Server.Signal(syscall.SIGCONT)
	}
	stalledReplica.ExpectSameData(master)
	master.ExpectSyncs(1, 1)
	replica.CatchUp(stalledMaster)
	harness.Eventually(t, "writes are taken again", func() bool { return !strict.Do("SET", "k", "v").IsError() })
}

func TestReplicaCountsWhatItApplied(t *testing.T) {
	t.Parallel()
	dump, replica := sampleDump(t), harness.StartInstance(t, harness.Rubric)
	master := newFakeMaster(t, replica)
	applied := harness.Encode([]string{"SELECT", "1"}, []string{"INCR", "n"}, []string{"LPUSH", "n", "v"}, []string{"RENAME", "no", "key"})
	transaction := harness.Encode([]string{"MULTI"}, []string{"SELECT", "2"}, []string{"INCR", "n"})
	master.session(fmt.Sprintf("+FULLRESYNC %s 100\r\n$%d\r\n%s%s%s", fakeID, len(dump), dump, applied, transaction))

	heard := master.session("+CONTINUE\r\n" + harness.Encode([]string{"INCR", "n"}) + transaction + harness.Encode([]string{"EXEC"}))
	if want := harness.Encode([]string{"PSYNC", fakeID, strconv.Itoa(101 + len(applied))}); !strings.HasSuffix(heard, want) {
		t.Errorf("the handshake is %q, want it to end in %q", heard, want)
	}
	for db, want := range []string{"$-1\r\n", "$1\r\n2\r\n", "$1\r\n1\r\n"} {
		replica.Must("SELECT", strconv.Itoa(db))
		replica.Expect(want, "GET", "n")
	}
	replica.Await("unexpected_error_replies", "2")
	replica.AwaitLog(`could not apply "LPUSH" from its master: WRONGTYPE`)
}

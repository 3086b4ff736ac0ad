package replication

// Whatever makes a master's requests wait, the replica applies them before it is
// promoted and after the link has broken.

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const increments = 1000

// sendIncrements returns when the master has written them all to the link.
func sendIncrements(master *harness.Client) {
	master.Pipeline(slices.Repeat([][]string{{"INCR", "n"}}, increments)...)
	master.Must("PING")
}

func expectIncrements(c *harness.Client) {
	c.Expect(harness.BulkReply(strconv.Itoa(increments)), "GET", "n")
}

func TestWaitingInputIsApplied(t *testing.T) {
	t.Parallel()
	obstacles := map[string]func(replica *harness.Instance){
		"pause": func(replica *harness.Instance) { replica.Must("CLIENT", "PAUSE", "600000", "WRITE") },
		"failed save": func(replica *harness.Instance) {
			replica.Must("CONFIG", "SET", "save", "900 1", "shutdown-on-sigterm", "nosave")
			// A file cannot be renamed over a directory.
			if err := os.Mkdir(filepath.Join(replica.Server.Dir, harness.DumpName), 0o700); err != nil {
				t.Error(err)
			}
			replica.Must("BGSAVE")
			replica.Await("rdb_last_bgsave_status", "err")
		},
	}
	endings := map[string]func(master, replica *harness.Instance){
		"master dies": func(master, replica *harness.Instance) {
			master.Server.Kill()
			replica.Await("master_link_status", "down")
		},
		"link is killed": func(_, replica *harness.Instance) { replica.Must("CLIENT", "KILL", "TYPE", "master") },
		"promotion":      func(_, replica *harness.Instance) { replica.Must("REPLICAOF", "NO", "ONE") },
		"promotion as by Sentinel": func(_, replica *harness.Instance) {
			replica.Pipeline([]string{"MULTI"}, []string{"SLAVEOF", "NO", "ONE"}, []string{"CLIENT", "KILL", "TYPE", "pubsub"}, []string{"EXEC"})
			replica.Await("role", "master")
		},
		"forced failover": func(master, replica *harness.Instance) {
			master.Must("FAILOVER", "TO", "127.0.0.1", replica.Port(), "FORCE", "TIMEOUT", "1")
			replica.Await("role", "master")
		},
	}
	for obstacle, obstruct := range obstacles {
		for ending, end := range endings {
			if obstacle == "failed save" && ending == "forced failover" {
				continue // as in Redis, the replica refuses the PING that a failover begins with
			}
			t.Run(obstacle+", "+ending, func(t *testing.T) {
				t.Parallel()
				master, replica := harness.StartInstance(t, harness.Rubric), harness.StartInstance(t, harness.Rubric, "--appendonly", "yes")
				master.Must("SET", "n", "0")
				replica.Follow(master)
				obstruct(replica)
				sendIncrements(master.Client)
				replica.Expect("$1\r\n0\r\n", "GET", "n")
				end(master, replica)
				expectIncrements(replica.Client)

				replica.Server.Kill()
				replica.Restart()
				expectIncrements(replica.Client)
			})
		}
	}
}

func TestInputThatArrivesDuringAScriptOutlivesTheMaster(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t, "--busy-reply-threshold", "1")
	caller := replica.Server.Client()
	caller.Send("EVAL", "while not redis.call('GET', 'n') do end return 'the data has changed'", "0")
	isBusy := func() bool { return strings.HasPrefix(replica.Do("PING").Text, "BUSY") }
	harness.Eventually(t, "the script is busy", isBusy)
	sendIncrements(master.Client)
	master.Server.Kill()
	for range 10 { // turns in which the replica reads the input and its end
		isBusy()
	}
	replica.Must("SCRIPT", "KILL")
	harness.ExpectErrorWith(t, caller.Read(), "killed")
	replica.Await("master_link_status", "down")
	expectIncrements(replica.Client)
}

func TestInputThatArrivesDuringALoadOutlivesTheMaster(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t)
	replica.Must("DEBUG", "POPULATE", "1000")
	replica.Must("CONFIG", "SET", "key-load-delay", "50000")
	caller := replica.Server.Client()
	caller.Send("DEBUG", "RELOAD")
	replica.Await("loading", "1")
	sendIncrements(master.Client)
	master.Server.Kill()
	for range 10 { // turns in which the replica reads the input and its end
		replica.Await("loading", "1")
	}
	replica.Must("CONFIG", "SET", "key-load-delay", "0")
	harness.ExpectRead(t, caller, "+OK\r\n")
	replica.Await("master_link_status", "down")
	expectIncrements(replica.Client)
}

// More has arrived than one read takes, and the promotion is in the same turn as that read.
func TestInputInTheSocketIsAppliedBeforeAPromotion(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t)
	replica.Server.Signal(syscall.SIGSTOP)
	master.Must("SET", "padding", strings.Repeat("v", 20_000))
	sendIncrements(master.Client)
	replica.Send("REPLICAOF", "NO", "ONE")
	replica.Server.Signal(syscall.SIGCONT)
	harness.ExpectRead(t, replica.Client, "+OK\r\n")
	expectIncrements(replica.Client)
}

func TestWaitingInputIsAppliedBeforeAClusterTakeover(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartNode(t, harness.NewRubric(t)), harness.StartNode(t, harness.NewRubric(t))
	master.Must("CLUSTER", "ADDSLOTSRANGE", "0", "16383")
	replica.Must("CLUSTER", "MEET", "127.0.0.1", master.Server.Port.String(), master.Bus.String())
	harness.Agree(t, master, replica)
	replica.Must("CLUSTER", "REPLICATE", master.ID)
	harness.CatchUp(t, replica.Client, master.Client)

	replica.Must("CLIENT", "PAUSE", "600000", "WRITE")
	sendIncrements(master.Client)
	replica.Must("CLUSTER", "FAILOVER", "TAKEOVER")
	harness.Eventually(t, "the replica is promoted", func() bool { return replica.Info("role") == "master" })
	expectIncrements(replica.Client)
}

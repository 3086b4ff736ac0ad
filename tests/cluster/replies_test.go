package cluster

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// The keys bar, {bar}… and foo are in the slots 5061 and 12182, and b is in 3300.
const transcript = `
CLUSTER MYID
CLUSTER NODES
CLUSTER SLOTS
CLUSTER SHARDS
CLUSTER REPLICAS $peer
CLUSTER SLAVES $replica
CLUSTER COUNT-FAILURE-REPORTS $peer
CLUSTER COUNT-FAILURE-REPORTS nobody
CLUSTER KEYSLOT a{bar}b
CLUSTER NOSUCH
SET bar 1
SET foo 1
MSET bar 1 {bar}2 2
MSET bar 1 b 2
MGET foo {foo}2
ZUNIONSTORE bar 1 b
EVAL return 1 foo
EVAL return x foo
SPUBLISH foo x
SPUBLISH bar x
SSUBSCRIBE bar b
PUBLISH foo x
SELECT 1
SELECT 0
MOVE bar 1
COPY bar {bar}3 DB 1
SWAPDB 0 1
SORT {bar}4 BY a*
SORT {bar}4 GET #
SORT {bar}4 BY nosort STORE b
REPLICAOF NO ONE
FAILOVER
CLUSTER COUNTKEYSINSLOT 5061
CLUSTER COUNTKEYSINSLOT 16384
CLUSTER GETKEYSINSLOT 5061 1
CLUSTER GETKEYSINSLOT 5061 10
CLUSTER GETKEYSINSLOT 5061 -1
CLUSTER GETKEYSINSLOT x 1
MULTI
GET bar
GET b
EXEC
MULTI
GET foo
EXEC
EVAL return(redis.pcall('get','foo')) 0
EVAL return{redis.call('get','bar'),redis.call('get','b')} 0
EVAL #!lua\nreturn{redis.call('get','bar'),redis.pcall('get','b')} 0
EVAL #!lua\nreturn(redis.pcall('get','b')) 1 bar
EVAL #!lua\sflags=allow-cross-slot-keys\nreturn(redis.pcall('get','b')) 1 bar
EVAL #!lua\sflags=no-cluster\nreturn 0
CLUSTER SETSLOT 5061 IMPORTING $peer
CLUSTER SETSLOT 5061 MIGRATING nobody
CLUSTER SETSLOT 5061 MIGRATING $replica
CLUSTER SETSLOT 12182 MIGRATING $peer
CLUSTER SETSLOT 5061 MIGRATING
CLUSTER SETSLOT -1 STABLE
CLUSTER SETSLOT 5061 MIGRATING $peer
CLUSTER SETSLOT 5061 NODE $peer
GET bar
GET {bar}5
MGET bar {bar}5
MGET {bar}5 {bar}6
SPUBLISH bar x
MULTI
GET bar
DEL {bar}2
EXEC
CLUSTER SETSLOT 12182 IMPORTING $peer
CLUSTER NODES
ASKING
SET foo 1
GET foo
ASKING
MGET foo {foo}2
ASKING
MULTI
GET foo
GET foo
EXEC
GET foo
ASKING
EVAL return(redis.call('get',KEYS[1])) 1 foo
RESTORE-ASKING {foo}2 0 bad
MIGRATE 127.0.0.1 $port {foo}2 0 1
CLUSTER SETSLOT 12182 NODE $me
CLUSTER SETSLOT 5061 STABLE
GET foo
CLUSTER BUMPEPOCH
CLUSTER ADDSLOTS 1
CLUSTER DELSLOTS 1 1
CLUSTER DELSLOTS x
CLUSTER DELSLOTSRANGE 1 2 3
CLUSTER DELSLOTSRANGE 2 1
CLUSTER DELSLOTSRANGE 3300 3310 9000 9000
CLUSTER DELSLOTS 3300
GET b
GET bar
SPUBLISH bar x
EVAL return(redis.pcall('get','bar')) 0
CONFIG SET cluster-allow-reads-when-down yes cluster-allow-pubsubshard-when-down no
GET bar
SET bar 2
SPUBLISH bar x
EVAL return(redis.pcall('del','bar')) 0
CLUSTER ADDSLOTSRANGE 3300 3310
CLUSTER ADDSLOTS 9000
CONFIG SET cluster-preferred-endpoint-type hostname cluster-announce-hostname me.example
GET a
CLUSTER SLOTS
CLUSTER SHARDS
CONFIG SET cluster-preferred-endpoint-type unknown-endpoint
GET a
HELLO 3
CLUSTER SLOTS
CLUSTER SHARDS
CLUSTER MEET localhost $port
CLUSTER MEET 127.0.0.1 x
CLUSTER MEET 127.0.0.1 $port x
CLUSTER MEET 127.0.0.1 $port 65536
CLUSTER FLUSHSLOTS
CLUSTER FORGET $me
CLUSTER REPLICATE $me
CLUSTER REPLICATE $replica
CLUSTER REPLICATE $peer
CLUSTER FAILOVER
CLUSTER FAILOVER x
CLUSTER FAILOVER x y
CLUSTER SET-CONFIG-EPOCH -1
CLUSTER SET-CONFIG-EPOCH 5
CLUSTER RESET
FLUSHALL
CLUSTER FLUSHSLOTS
CLUSTER REPLICATE $peer
CLUSTER SETSLOT 1 STABLE
CLUSTER FORGET $peer
CLUSTER FORGET $replica
GET a
READONLY
GET a
SET a 1
READWRITE
GET a
CLUSTER FAILOVER TAKEOVER
CLUSTER SLOTS
CLUSTER RESET SOFT
CLUSTER SHARDS
CLUSTER SAVECONFIG
`

// TestRepliesAreThoseOfRedis gives a Rubric and a Redis the same nodes.conf. Its
// other nodes are at a port where nobody listens, and are never given up on.
func TestRepliesAreThoseOfRedis(t *testing.T) {
	t.Parallel()
	compareReplies(t, harness.NewRedis(t), "7.0", transcript)
}

func TestRepliesAreThoseOfRedis8(t *testing.T) {
	t.Parallel()
	// Redis 8 lists the keys of a slot in the random order of a hash table.
	ordered := regexp.MustCompile(`CLUSTER GETKEYSINSLOT 5061 10?\n`).ReplaceAllString(transcript, "")
	compareReplies(t, harness.Redis8.New(t), "8", `
SORT {bar}4 BY {bar}* GET {bar}*->f GET #
SORT {bar}4 BY {foo}*
SORT {bar}4 GET *{bar}
CLUSTER SLOT-STATS SLOTSRANGE 7999 8002`+ordered)
}

func compareReplies(t *testing.T, redis *harness.Server, dialect, transcript string) {
	port := harness.FreePort(t).String()
	names := strings.NewReplacer(
		"$me", strings.Repeat("a", 40), "$peer", strings.Repeat("b", 40), "$replica", strings.Repeat("c", 40),
		"$port", port, `\n`, "\n", `\s`, " ")
	conf := names.Replace(`$me 127.0.0.1:1@1 myself,master - 0 0 1 connected 0-8000
$peer 127.0.0.1:$port@$port,peer.example master - 0 0 2 connected 8001-16383
$replica 127.0.0.1:$port@$port slave $peer 0 0 2 connected
vars currentEpoch 2 lastVoteEpoch 0
`)
	var nodes []*harness.Node
	for i, s := range []*harness.Server{harness.NewRubric(t), redis} {
		if err := os.WriteFile(filepath.Join(s.Dir, "nodes.conf"), []byte(conf), 0o644); err != nil {
			t.Fatal(err)
		}
		args := []string{"--cluster-node-timeout", "1000000", "--cluster-announce-port", port, "--cluster-announce-bus-port", port}
		if i == 0 {
			args = append(args, "--dialect", dialect)
		}
		nodes = append(nodes, harness.StartNode(t, s, args...))
	}
	for _, n := range nodes {
		harness.Agree(t, n)
	}
	for line := range strings.Lines(strings.TrimSpace(transcript)) {
		args := strings.Fields(line)
		for i := range args {
			args[i] = names.Replace(args[i])
		}
		if got, want := essence(args, nodes[0].Do(args...)), essence(args, nodes[1].Do(args...)); got != want {
			t.Errorf("%s got %q\nwant %q", line, got, want)
		}
	}
}

// essence leaves out times, the state of links, and the order of nodes.
func essence(args []string, r harness.Reply) string {
	timesAndLink := regexp.MustCompile(`\d+ \d+ (\d+) (dis)?connected`)
	var parts []string
	switch name := strings.Join(args[:min(len(args), 2)], " "); name {
	case "HELLO 3":
		return r.Field("mode").Text
	case "CLUSTER NODES":
		parts = strings.Split(r.Text, "\n")
	case "CLUSTER REPLICAS":
		parts = r.Strings()
	case "CLUSTER SHARDS":
		for _, shard := range r.Elems {
			parts = append(parts, shard.Raw)
		}
	default:
		return r.Raw
	}
	slices.Sort(parts)
	return fmt.Sprint(r.Kind, timesAndLink.ReplaceAllString(strings.Join(parts, "\n"), "$1"))
}

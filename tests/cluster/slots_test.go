package cluster

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func alone(t *testing.T, n *harness.Node) *harness.Node {
	t.Helper()
	n.Must("CLUSTER", "ADDSLOTSRANGE", "0", "16383")
	harness.Agree(t, n)
	return n
}

func TestSlotCommandsAnswerAsValkey(t *testing.T) {
	t.Parallel()
	args := []string{"--cluster-slot-stats-enabled", "yes"}
	ours, theirs := alone(t, rubric(t, args...)), alone(t, harness.StartNode(t, harness.Valkey9.New(t), args...))
	varying := regexp.MustCompile(`cpu-usec\r\n:\d+|\$\d+\r\n0-\{\w+\}-0`)
	for line := range strings.Lines(`SET a 1
		GET a
		MSET {a}b 1 {a}c 22
		SET b 1
		CLUSTER SLOT-STATS SLOTSRANGE 15495 15496
		CLUSTER SLOT-STATS ORDERBY key-count LIMIT 3
		CLUSTER SLOT-STATS ORDERBY network-bytes-in ASC LIMIT 2
		CLUSTER SLOT-STATS ORDERBY x
		CLUSTER SLOT-STATS ORDERBY cpu-usec LIMIT 0
		CLUSTER SLOT-STATS ORDERBY cpu-usec LIMIT
		CLUSTER SLOT-STATS ORDERBY cpu-usec ASC DESC
		CLUSTER SLOT-STATS SLOTSRANGE 5 1
		CLUSTER SLOT-STATS SLOTSRANGE 5 99999
		CLUSTER SLOT-STATS SLOTSRANGE 5
		CONFIG RESETSTAT
		CLUSTER SLOT-STATS SLOTSRANGE 15495 15495
		CONFIG SET cluster-slot-stats-enabled no
		CLUSTER SLOT-STATS SLOTSRANGE 15495 15495
		CLUSTER SLOT-STATS ORDERBY cpu-usec
		CLUSTERSCAN 0
		CLUSTERSCAN 0 MATCH {a}* SLOT 1
		CLUSTERSCAN 0 SLOT 99999
		CLUSTERSCAN 0 SLOT 1 SLOT 2
		CLUSTERSCAN 0 COUNT 0
		CLUSTERSCAN 0 TYPE x
		CLUSTERSCAN 0 x
		CLUSTERSCAN x
		CLUSTERSCAN 0-{a}-x
		CLUSTERSCAN 0-{a}-0 SLOT 1
		CLUSTERSCAN 0-{a}-0 MATCH {b}*
		CLUSTERSCAN 0-{a}-0 MATCH {a}c*
		CLUSTERSCAN 0-{a}-0 TYPE list
		CLUSTERSCAN other-{b}-5 SLOT 3300
		CLUSTER SETSLOT 1 STABLE TIMEOUT 5
		CLUSTER SETSLOT 1 STABLE TIMEOUT -1
		CLUSTER FLUSHSLOT 15495 x
		CLUSTER FLUSHSLOT 15495 ASYNC
		SHUTDOWN SAFE FAILOVER
		KEYS *`) {
		args := strings.Fields(line)
		if got, want := ours.Do(args...).Raw, theirs.Do(args...).Raw; varying.ReplaceAllString(got, "?") != varying.ReplaceAllString(want, "?") {
			t.Errorf("%s:\n got %q\nwant %q", args, got, want)
		}
	}
}

func TestAScriptCountsOnceForItsSlot(t *testing.T) {
	t.Parallel()
	n := alone(t, rubric(t, "--cluster-slot-stats-enabled", "cpu net"))
	script := []string{"EVAL", "for i = 1, 1000 do redis.call('incr', KEYS[1]) end", "1", "a"}
	n.Must(script...)
	stats := n.Must("CLUSTER", "SLOT-STATS", "ORDERBY", "cpu-usec", "LIMIT", "1").Elems[0]
	if stats.Elems[0].Int != 15495 || stats.Elems[1].Field("network-bytes-in").Int != int64(len(harness.Encode(script))) {
		t.Errorf("the busiest slot is %v", stats)
	}
}

// The scan crosses from Rubric to Valkey and back, and one slot is too large to be
// returned at once.
func TestClusterScanFindsEachKey(t *testing.T) {
	t.Parallel()
	ours, theirs := rubric(t), harness.StartNode(t, harness.Valkey9.New(t))
	ours.Must("CLUSTER", "ADDSLOTSRANGE", "0", "6000", "12000", "16383")
	theirs.Must("CLUSTER", "ADDSLOTSRANGE", "6001", "11999")
	meet(ours, theirs)
	harness.Agree(t, ours, theirs)
	routed := func(args ...string) harness.Reply {
		if reply := ours.Do(args...); !reply.IsError() {
			return reply
		}
		return theirs.Must(args...)
	}
	var want, got []string
	large := []string{"MSET"}
	for i := range 1500 {
		key := "{bar}" + strconv.Itoa(i)
		want, large = append(want, key), append(large, key, "v")
		if i < 100 {
			want = append(want, strconv.Itoa(i))
			routed("SET", strconv.Itoa(i), "v")
		}
	}
	ours.Must(large...)
	ours.Must("CLUSTER", "SETSLOT", "5061", "MIGRATING", theirs.ID) // its keys are still here
	for cursor, first := "0", true; first || cursor != "0"; first = false {
		reply := routed("CLUSTERSCAN", cursor, "COUNT", "20")
		keys := reply.Elems[1].Strings()
		if len(keys) > 100 {
			t.Fatalf("one call returned %d keys", len(keys))
		}
		cursor, got = reply.Elems[0].Text, append(got, keys...)
	}
	slices.Sort(want)
	slices.Sort(got)
	got = slices.Compact(got)
	if !slices.Equal(got, want) {
		t.Errorf("found %d keys of %d", len(got), len(want))
	}
}

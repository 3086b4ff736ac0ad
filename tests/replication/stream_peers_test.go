package replication

// What streams gained after Redis 7.0 passes between Rubric and Redis 8.8.

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// workOnStream leaves a stream with records, released entries, and entries that are pending but deleted.
func workOnStream(n *harness.Instance, key string) {
	script := "XGROUP CREATE %[1]s g 0 MKSTREAM; XCFGSET %[1]s IDMP-DURATION 5000;"
	for id := 1; id <= 8; id++ {
		script += fmt.Sprintf("XADD %%[1]s %d f v;", id)
	}
	runScript(n, fmt.Sprintf(script+`XADD %[1]s IDMP p i * f 1; XADD %[1]s IDMPAUTO q * a 1 b 2; XADD %[1]s IDMP p i * f 1;
		XREADGROUP GROUP g ann COUNT 7 STREAMS %[1]s >; XNACK %[1]s g FATAL IDS 3 6 2 5; XACKDEL %[1]s g ACKED IDS 1 3;
		XREADGROUP GROUP g bob CLAIM 0 COUNT 1 STREAMS %[1]s >; XACK %[1]s g 4; XTRIM %[1]s MINID 7 ACKED;
		XDELEX %[1]s DELREF IDS 1 1; XDEL %[1]s 5`, key))
}

// describeStream leaves out what may differ on a replica: the consumers' times, and two counts.
func describeStream(n *harness.Instance, key string) string {
	free := regexp.MustCompile(`(seen-time|active-time|radix-tree-nodes|iids-duplicates)\r\n:-?\d+`)
	return free.ReplaceAllString(n.Must("XINFO", "STREAM", key, "FULL").Raw, "")
}

func expectStreamReplication(t *testing.T, master, replica *harness.Instance) {
	workOnStream(master, "synced")
	replica.Follow(master)
	workOnStream(master, "streamed")
	replica.CatchUp(master)
	for _, key := range []string{"synced", "streamed"} {
		if got, want := describeStream(replica, key), describeStream(master, key); got != want {
			t.Errorf("%s:\n got %q\nwant %q", key, got, want)
		}
	}
	replica.Must("REPLICAOF", "NO", "ONE")
	for _, key := range []string{"synced", "streamed"} {
		retry := []string{"XADD", key, "IDMPAUTO", "q", "*", "b", "2", "a", "1"}
		replica.Expect(master.Must(retry...).Raw, retry...)
	}
}

func TestStreamsPassFromRedis8ToRubric(t *testing.T) {
	t.Parallel()
	expectStreamReplication(t, harness.StartInstance(t, harness.Redis8.Start), harness.StartInstance(t, harness.Rubric, "--dialect", "8"))
}

func TestStreamsPassFromRubricToRedis8(t *testing.T) {
	t.Parallel()
	expectStreamReplication(t, harness.StartInstance(t, harness.Rubric, "--dialect", "8"), harness.StartInstance(t, harness.Redis8.Start))
}

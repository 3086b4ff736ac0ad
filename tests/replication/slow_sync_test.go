package replication

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// The dump is twelve times the replicas' output limit, and its list changes all the while.
func TestASlowReplicaIsNotDroppedForAFastOneOrAWriter(t *testing.T) {
	t.Parallel()
	master := harness.StartInstance(t, harness.Rubric, "--rdbcompression", "no", "--client-output-buffer-limit", "replica 2mb 0 0",
		"--repl-diskless-sync-delay", "60", "--repl-diskless-sync-max-replicas", "2")
	master.Must(slices.Concat([]string{"RPUSH", "large"}, slices.Repeat([]string{strings.Repeat("v", 8000)}, 3000))...)
	fast := harness.StartInstance(t, harness.Rubric)
	fast.Must("REPLICAOF", "127.0.0.1", master.Port())
	slow := harness.StartSlowReplica(t, master.Server)
	var dump []byte
	for dump == nil {
		master.Must("RPUSH", "large", "too late")
		dump = slow.Take(32 << 10)
	}
	if bytes.Contains(dump, []byte("too late")) || len(dump) < 3000*8000 {
		t.Errorf("the dump of %d bytes is not that of its instant", len(dump))
	}
	fast.ExpectSameData(master)
	master.ExpectSyncs(2, 0)
}

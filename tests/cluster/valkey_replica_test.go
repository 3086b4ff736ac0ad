package cluster

import (
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// Valkey sends CLUSTER SETSLOT to a replica that has given a version, and waits for it.
func TestReplicaOfValkeyLetsItsMasterReshard(t *testing.T) {
	t.Parallel()
	master, other := harness.StartNode(t, harness.Valkey9.New(t)), harness.StartNode(t, harness.Valkey9.New(t))
	replica := harness.StartNode(t, harness.NewRubric(t))
	master.Must("CLUSTER", "ADDSLOTSRANGE", "0", "16383")
	meet(other, master)
	meet(replica, master)
	follow(t, replica, master)
	harness.CatchUp(t, replica.Client, master.Client)
	harness.Eventually(t, "the slot is open", func() bool { return !master.Do("CLUSTER", "SETSLOT", "5", "MIGRATING", other.ID).IsError() })
	master.Must("CLUSTER", "SETSLOT", "5", "STABLE")
	harness.CatchUp(t, replica.Client, master.Client)
	if syncs, failed := master.InfoInt("sync_full"), replica.InfoInt("unexpected_error_replies"); syncs != 1 || failed != 0 {
		t.Errorf("%d full syncs, and %d commands have failed", syncs, failed)
	}
}

package cli

import (
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestCluster(t *testing.T) {
	t.Parallel()
	var nodes []*harness.Node
	var addresses []string
	for range 6 {
		n := harness.StartNode(t, harness.NewRubric(t), "--cluster-node-timeout", "5000")
		nodes, addresses = append(nodes, n), append(addresses, n.Addr())
	}
	port, all, three := nodes[0].Server.Port, strings.Join(addresses, " "), strings.Join(addresses[:3], " ")
	expectSame(t, port, "",
		with("--cluster create "+all).reading("no\n"), with("--cluster create "+three+" --cluster-replicas 1"),
		with("--cluster create a b c"), with("--cluster check"), with("--cluster check "+harness.Rubric(t).Port.Addr()),
	)
	with("--cluster create "+three+" "+three).expect(t, port, "[ERR] Node "+addresses[0]+" is given twice.\n", "", 1)

	created := with("--cluster create "+all+" --cluster-replicas 1").reading("yes\n").run(t, port)
	if created.Code != 0 || !strings.HasSuffix(created.Stdout, "[OK] All 16384 slots covered.\n") ||
		strings.Count(created.Stdout, "1 additional replica(s)") != 3 {
		t.Fatalf("%#v", created)
	}
	with("-c SET a 1").expect(t, port, "OK\n", "", 0) // it is ready at once
	harness.Agree(t, nodes...)
	expectSame(t, port, "",
		with("GET a"), with("-c GET a"), with("-c").reading("GET a\nGET b\nGET b\n"), with("--cluster create "+all),
		with("--cluster check "+addresses[0]), with("--cluster info 127.0.0.1 "+port.String()),
	)
	if got := with("-c").reading("MULTI\nSET a 2\nEXEC\nGET a\n").run(t, port); !strings.HasSuffix(got.Stdout, "\n1\n") {
		t.Errorf("a command left its transaction to follow MOVED: %#v", got)
	}

	// The key b is in slot 3300.
	nodes[1].Must("CLUSTER", "SETSLOT", "3300", "IMPORTING", nodes[0].ID)
	nodes[0].Must("CLUSTER", "SETSLOT", "3300", "MIGRATING", nodes[1].ID)
	with("-c SET b asked").expect(t, port, "OK\n", "", 0)
	nodes[1].Expect(":1\r\n", "CLUSTER", "COUNTKEYSINSLOT", "3300")
	expectSame(t, port, "", with("-c").reading("GET b\n"), with("--cluster check "+addresses[0]))
	nodes[0].Must("CLUSTER", "DELSLOTS", "5")
	got := with("--cluster check "+addresses[0]).run(t, port)
	if got.Code != 1 || !slices.Contains(strings.Split(got.Stdout, "\n"), "[ERR] Not all 16384 slots are covered by nodes.") {
		t.Errorf("with a slot unassigned: %#v", got)
	}
}

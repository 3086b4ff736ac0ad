package soak

import (
	"os"
	"path/filepath"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// checkDumps demands of each server's RDB file the large values of one instant.
func (r *run) checkDumps() {
	for _, n := range []*node{r.master, r.replica} {
		dump, err := os.ReadFile(filepath.Join(n.Dir, harness.DumpName))
		if os.IsNotExist(err) {
			continue
		} else if err != nil {
			r.t.Fatal(err)
		}
		// A dump that is older than the present history has nothing to compare.
		if _, found := r.model.LocateDump(r.writer.History, dump, "the dump of "+n.String()); found {
			r.totals[dumpsChecked]++
		}
	}
}

// syncSlowly has a further replica take a diskless dump in small pieces, under load.
// The dump must arrive whole, and be of the instant at which it began.
func (r *run) syncSlowly() {
	r.awaitReplica()
	harness.AwaitBackgroundWork(r.t, r.master.admin)
	r.master.admin.Must("CONFIG", "SET", "repl-diskless-sync", "yes")
	instant := r.writer.Acknowledged
	slow := harness.StartSlowReplica(r.t, r.master.Server)
	l := r.startLoad()
	defer l.stop()
	var dump []byte
	for dump == nil {
		l.await(1)
		dump = slow.Take(32 << 10)
	}
	l.stop()
	if at, found := r.model.LocateDump(r.writer.History, dump, "the slow replica's dump"); !found || at.Step != instant.Step {
		r.t.Fatalf("the slow replica's dump is at %+v, and its snapshot began at %+v", at, instant)
	}
	r.verify("the master")
	r.totals[slowSyncs]++
}

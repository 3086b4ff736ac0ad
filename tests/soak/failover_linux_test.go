package soak

import (
	"strconv"

	"github.com/rubricdb/rubric/tests/internal/harness"
	"github.com/rubricdb/rubric/tests/internal/large"
)

// saveOnBoth starts a save on both servers, unless one is at work already.
func (r *run) saveOnBoth() {
	r.replica.admin.Do("BGSAVE")
	r.master.admin.Do("BGSAVE")
}

// swapRoles notes that the replica has become the master.
func (r *run) swapRoles() {
	r.master, r.replica = r.replica, r.master
	r.totals[failoversInSaves] += r.master.admin.InfoInt("rdb_bgsave_in_progress")
}

// failOver has the servers change places under load, which must lose no write.
func (r *run) failOver() {
	r.awaitReplica()
	// The clients stay with the old master. As in Redis, PFCOUNT changes a key even on a replica.
	l := r.startLoad("PFCOUNT")
	defer l.stop()
	l.await(r.rng.IntN(100))
	r.saveOnBoth()
	l.await(r.rng.IntN(10))
	l.doomed.Store(true)
	harness.Eventually(r.t, "the failover has begun", func() bool { return !r.master.admin.Do("FAILOVER").IsError() })
	harness.Eventually(r.t, "the replica has taken over", func() bool { return r.replica.admin.Info("role") == "master" })
	r.swapRoles()
	l.stop()
	r.verify("the master after FAILOVER")
}

// crashAndPromote kills the master under load and promotes the replica. That must
// keep every write that WAIT has confirmed.
func (r *run) crashAndPromote() {
	r.awaitReplica()
	r.addTotals()
	l := r.startLoad()
	defer l.stop()
	l.await(r.rng.IntN(100))
	r.saveOnBoth()
	l.await(r.rng.IntN(10))
	entries, steps := r.progress()
	r.master.admin.Expect(":1\r\n", "WAIT", "1", "0")
	l.await(r.rng.IntN(10))
	l.doomed.Store(true)
	r.kill(r.master)
	r.replica.admin.Must("REPLICAOF", "NO", "ONE")
	r.swapRoles()
	l.stop()

	for i, book := range r.ledgers {
		book.acknowledged = entries[i]
	}
	at, found := r.model.Locate(r.writer.History, r.master.admin, "the promoted replica")
	if !found || at.Step < steps || at.Step > r.writer.Acknowledged.Step+1 {
		r.t.Fatalf("the promoted replica is at %+v; WAIT confirmed step %d, and the writer is at %+v", at, steps, r.writer.Acknowledged)
	}
	r.writer.Acknowledged = at
	r.verify("the promoted replica")
	r.replica.restart()
	r.replica.admin.Must("REPLICAOF", "127.0.0.1", r.master.Port.String())
	r.totals[crashFailovers]++
}

// progress asks the master how far each ledger and the large values have got.
func (r *run) progress() (entries []int, steps int) {
	count := func(db, key string) int {
		r.master.admin.Must("SELECT", db)
		n, _ := strconv.Atoi(r.master.admin.Must("GET", key).Text) // a missing key gives the weakest bound, 0
		return n
	}
	for _, book := range r.ledgers {
		entries = append(entries, count(ledgerDB, book.counter))
	}
	return entries, count(large.HomeDB, "steps")
}

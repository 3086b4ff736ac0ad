package soak

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rubricdb/rubric/tests/differential"
	"github.com/rubricdb/rubric/tests/internal/harness"
	"github.com/rubricdb/rubric/tests/internal/large"
)

var (
	length  = flag.Duration("soak", 0, "how long to run; 0 skips the test")
	seed    = flag.Uint64("seed", 1, "seed of the commands and the faults")
	members = flag.Int("members", 8000, "size of the large values, up to 20,000")
)

// A node is a server and the test's connection to it.
type node struct {
	*harness.Server
	admin *harness.Client
}

// maxMemory has room for the large values, a copy of one, and a cache of about 8 MB.
func maxMemory() int { return 8<<20 + *members*1200 }

func startNode(t *testing.T, args ...string) *node {
	s := harness.Rubric(t, slices.Concat(args, strings.Fields(`--enable-debug-command yes --proto-max-bulk-len 1mb
		--repl-diskless-sync-delay 0 --notify-keyspace-events KEA --activedefrag yes --loglevel warning
		--maxmemory-policy volatile-lru --rdb-key-save-delay 200`), []string{"--maxmemory", strconv.Itoa(maxMemory())})...)
	return &node{s, s.Client()}
}

func (n *node) restart() {
	n.admin.Close()
	n.Restart()
	n.admin = n.Client()
}

func (n *node) digest() string { return n.admin.Must("DEBUG", "DIGEST").Text }

// keys describes each key. Unlike digest, it leaves out those that have expired.
func (n *node) keys() map[string]bool {
	described := map[string]bool{}
	for db := range 16 {
		n.admin.Must("SELECT", strconv.Itoa(db))
		names := n.admin.Must("KEYS", "*").Strings()
		for i, digest := range n.admin.Must(append([]string{"DEBUG", "DIGEST-VALUE"}, names...)...).Strings() {
			described[fmt.Sprintf("%d %q %s", db, names[i], digest)] = true
		}
	}
	return described
}

// difference returns "" for the same keys.
func difference(got, want map[string]bool) (text string) {
	for key := range want {
		if !got[key] {
			text += "\nmissing: " + key
		}
	}
	for key := range got {
		if !want[key] {
			text += "\nextra:   " + key
		}
	}
	return text
}

// inScratch runs a script's text in each database but those of the ledgers and the large values.
func (n *node) inScratch(text string) {
	isScratch := fmt.Sprintf("db ~= %s and db ~= %s and db ~= %s", ledgerDB, large.HomeDB, large.OtherDB)
	n.admin.Must("EVAL", "#!lua flags=allow-oom\nfor db = 0, 15 do if "+isScratch+" then redis.call('SELECT', db) "+text+" end end", "0")
}

// unsignZeros turns each score of -0 into 0. As in Redis, only a skiplist keeps that
// sign, and one that has shrunk is a ziplist once loaded.
func (n *node) unsignZeros() {
	n.inScratch(`for _, key in ipairs(redis.call('KEYS', '*')) do
		for _, member in ipairs(redis.call('TYPE', key).ok == 'zset' and redis.call('ZRANGEBYSCORE', key, 0, 0) or {}) do
			redis.call('ZINCRBY', key, 1, member) redis.call('ZINCRBY', key, -1, member)
		end end`)
}

// The test's own counters in run.totals.
const (
	largeSteps       = "large_steps"
	dumpsChecked     = "dumps_checked"
	slowSyncs        = "slow_syncs"
	failoversInSaves = "failovers_in_saves"
	crashFailovers   = "crash_failovers"
)

type run struct {
	t               *testing.T
	rng             *rand.Rand
	master, replica *node
	ledgers         []*ledger
	writer          *large.Writer
	model           *large.Model

	kills  int
	totals map[string]int64 // of the master's counters through its restarts, and of the test's own
}

// TestSoak kills the master in the first half and the replica in the second, so
// that each also lives long enough to show a leak.
func TestSoak(t *testing.T) {
	if *length == 0 {
		t.Skip("skipped without -soak")
	}
	t.Logf("-seed %d", *seed)
	r := &run{t: t, rng: rand.New(rand.NewPCG(*seed, 0)), model: large.NewModel(t)}
	r.totals = map[string]int64{largeSteps: 0, dumpsChecked: 0, slowSyncs: 0, failoversInSaves: 0, crashFailovers: 0}
	r.master = startNode(t, strings.Fields("--appendonly yes --appendfsync always --auto-aof-rewrite-min-size 16mb")...)
	r.replica = startNode(t, "--replicaof", "127.0.0.1", r.master.Port.String())
	for i := range 3 {
		r.ledgers = append(r.ledgers, &ledger{counter: "counter" + strconv.Itoa(i), list: "list" + strconv.Itoa(i)})
	}
	r.half(r.master, r.replica, "replica")
	r.half(r.replica, r.master, "master")

	r.addTotals()
	t.Logf("%d kills, %d entries in the first ledger, %v", r.kills, r.ledgers[0].acknowledged, r.totals)
	for counter, total := range r.totals {
		if total == 0 {
			t.Errorf("the load has missed its aim: %s is 0", counter)
		}
	}
}

func (r *run) half(victim, survivor *node, name string) {
	var h history
	for end := time.Now().Add(*length / 2); len(h.used) < minSamples || time.Now().Before(end); {
		r.writer = &large.Writer{History: large.History{Seed: r.rng.Uint64(), Members: *members}}
		r.writer.Fill(r.master.admin)
		r.stretch(victim)
		r.stretch(nil)
		switch turn := len(h.used) % 3; {
		case turn == 0:
			r.syncSlowly()
		case turn == 1 && victim == r.master:
			r.crashAndPromote()
			r.failOver()
		case turn == 1:
			r.failOver()
			r.failOver()
		}
		r.compareReplica()
		r.checkDumps()
		if victim == r.master && r.rng.IntN(3) == 0 {
			r.compareAOF()
		}
		r.totals[largeSteps] += int64(r.writer.Acknowledged.Step)
		large.Clear(r.master.admin)
		r.master.inScratch("redis.call('FLUSHDB')")
		r.master.admin.Must("SCRIPT", "FLUSH")
		harness.CatchUp(r.t, r.replica.admin, r.master.admin)
		h.sample(r.t, survivor.Server, survivor.admin)
		if r.t.Failed() {
			r.t.FailNow()
		}
	}
	h.check(r.t, name)
}

// stretch disturbs the servers under load, and at last kills the victim, if any.
func (r *run) stretch(victim *node) {
	l := r.startLoad()
	defer l.stop()
	for range 1 + r.rng.IntN(4) {
		l.await(r.rng.IntN(200))
		r.disturb(l)
	}
	l.await(r.rng.IntN(2 << r.rng.IntN(8)))
	if victim != nil {
		if victim == r.master {
			r.addTotals()
			l.doomed.Store(true)
		}
		r.kill(victim)
	}
	l.stop()
	if victim != nil {
		victim.restart()
	}
	r.verify("the master")
}

// verify demands of the master every write that was acknowledged, and no other.
func (r *run) verify(what string) {
	r.awaitClientsGone()
	for _, book := range r.ledgers {
		book.verify(r.t, r.master.admin)
	}
	r.model.Resume(r.writer, r.master.admin, what)
}

func (r *run) kill(n *node) {
	if !n.Running() {
		r.t.Fatalf("%s has died by itself", n.Server)
	}
	n.Kill()
	r.kills++
}

// disturb ignores refusals, such as that of a save while a child runs.
func (r *run) disturb(l *load) {
	yesOrNo := []string{"yes", "no"}[r.rng.IntN(2)]
	switch master := r.master.admin; r.rng.IntN(7) {
	case 0, 1:
		master.Do("BGSAVE")
	case 2, 3:
		master.Must("CONFIG", "SET", "aof-use-rdb-preamble", yesOrNo)
		master.Do("BGREWRITEAOF")
	case 4:
		master.Must("CONFIG", "SET", "repl-diskless-sync", yesOrNo)
		master.Must("CLIENT", "KILL", "TYPE", "replica")
	case 5:
		r.replica.Signal(syscall.SIGSTOP)
		defer r.replica.Signal(syscall.SIGCONT)
		l.await(r.rng.IntN(100))
	default:
		r.replica.admin.Do("BGSAVE")
	}
}

func (r *run) compareReplica() {
	r.awaitReplica()
	r.master.unsignZeros()
	r.master.admin.Must("CLIENT", "PAUSE", "600000", "WRITE") // so that no key expires between the looks
	harness.CatchUp(r.t, r.replica.admin, r.master.admin)
	if r.replica.digest() != r.master.digest() {
		r.t.Fatalf("the replica differs:%s", difference(r.replica.keys(), r.master.keys()))
	}
	r.master.admin.Must("CLIENT", "UNPAUSE")
	r.model.Resume(r.writer, r.replica.admin, "the replica") // the digest leaves out the consumer groups
}

// awaitClientsGone waits for the last requests of the dropped clients.
func (r *run) awaitClientsGone() {
	harness.Eventually(r.t, "the clients are gone", func() bool { return r.master.admin.InfoInt("connected_clients") == 1 })
}

func (r *run) awaitReplica() {
	r.awaitClientsGone()
	harness.CatchUp(r.t, r.replica.admin, r.master.admin)
}

// compareAOF demands all the data back after a kill, once nothing can expire or be evicted.
func (r *run) compareAOF() {
	r.master.admin.Pipeline([]string{"SELECT", cacheDB}, []string{"FLUSHDB"})
	r.master.inScratch("for _, key in ipairs(redis.call('KEYS', '*')) do redis.call('PERSIST', key) end")
	r.persistFields()
	want := r.master.keys()
	r.addTotals()
	r.kill(r.master)
	r.master.restart()
	if text := difference(r.master.keys(), want); text != "" {
		r.t.Fatalf("the AOF gives other data:%s", text)
	}
	r.verify("the AOF")
}

// persistFields leaves no field of a hash that is about to expire.
func (r *run) persistFields() {
	large.RemoveDoomed(r.master.admin)
	r.master.inScratch(`for _, key in ipairs(redis.call('KEYS', '*')) do
		for _, field in ipairs(redis.call('TYPE', key).ok == 'hash' and redis.call('HKEYS', key) or {}) do
			redis.call('HPERSIST', key, 'FIELDS', 1, field)
		end end`)
	harness.Eventually(r.t, "the fields that had expired are gone", func() bool {
		return !slices.ContainsFunc(strings.Fields(r.master.admin.Must("INFO", "keyspace").Text), func(line string) bool {
			db, figures, _ := strings.Cut(strings.TrimPrefix(line, "db"), ":")
			return db != large.HomeDB && db != large.OtherDB && strings.Contains(figures, "subexpiry")
		})
	})
}

func (r *run) addTotals() {
	state := r.master.admin.Must("INFO", "stats", "persistence").Text
	for _, counter := range strings.Fields(`total_commands_processed total_connections_received evicted_keys expired_keys
		expired_subkeys rdb_saves aof_rewrites sync_full`) {
		value, _ := harness.InfoField(state, counter)
		n, _ := strconv.ParseInt(value, 10, 64)
		r.totals[counter] += n
	}
}

// fork returns a generator for another goroutine.
func (r *run) fork() *rand.Rand { return rand.New(rand.NewPCG(*seed, r.rng.Uint64())) }

func (r *run) newSource() *differential.Source {
	const maxEntries, maxValue = 128, 64 // the defaults of a sorted set
	return differential.NewSource(*seed, r.rng.Uint64(), maxEntries, maxValue)
}

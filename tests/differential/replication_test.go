package differential

import (
	"slices"
	"strconv"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A chain is servers of which each is the replica of the one before.
type chain struct {
	trial
	links []*harness.Client
}

func newChain(tr trial, head *harness.Server, replicas ...func(testing.TB, ...string) *harness.Server) chain {
	c := chain{trial: tr, links: []*harness.Client{head.Client()}}
	c.links[0].Must("CONFIG", "SET", "repl-diskless-sync-delay", "0", "repl-backlog-size", "64mb")
	for _, start := range replicas {
		head = start(tr, slices.Concat(tr.setup.args, []string{
			"--replicaof", "127.0.0.1", head.Port.String(), "--repl-backlog-size", "64mb",
			"--repl-diskless-sync-delay", "0", "--repl-diskless-sync", pick(tr.g, []string{"yes", "no"}),
		})...)
		c.links = append(c.links, head.Client())
	}
	return c
}

func (c chain) catchUp() {
	for i, replica := range c.links[1:] {
		harness.CatchUp(c, replica, c.links[i])
	}
}

// expectEqual compares each replica with the head, and counts the full resyncs.
func (c chain) expectEqual() {
	c.links[0].Must("CLIENT", "PAUSE", "60000", "WRITE") // so that no key expires between the looks
	c.catchUp()
	want := takeImage(c.links[0])
	for i, replica := range c.links[1:] {
		if err := want.differsFrom(replica, false); err != nil {
			c.Errorf("replica %d: %v", i+1, err)
		}
		if full, failed := c.links[i].InfoInt("sync_full"), replica.InfoInt("unexpected_error_replies"); full != 1 || failed != 0 {
			c.Errorf("replica %d has had %d full resyncs, and %d commands have failed", i+1, full, failed)
		}
	}
	c.links[0].Must("CLIENT", "UNPAUSE")
}

// writeBeside makes the writes that an episode lacks, in a database that it leaves alone.
func (c chain) writeBeside(head *harness.Server) {
	writer, waiter := head.Client(), head.Client()
	for _, client := range []*harness.Client{writer, waiter} {
		client.Must("SELECT", "9")
	}
	waiter.Send("BLMOVE", "queue", "done", "LEFT", "RIGHT", "0")
	harness.Eventually(c, "the client is blocked", func() bool { return writer.Info("blocked_clients") == "1" })
	writer.Pipeline(
		[]string{"MULTI"}, []string{"RPUSH", "queue", "job"}, []string{"SELECT", "10"}, []string{"INCR", "n"}, []string{"EXEC"},
		[]string{"SET", "brief", "v", "PX", "1"},
	)
	waiter.Read()
	harness.Eventually(c, "the key has expired", func() bool { return writer.Must("EXISTS", "brief").Int == 0 })
}

func (c chain) expectSameBeside() {
	for _, db := range []string{"9", "10"} {
		questions := [][]string{{"SELECT", db}, {"DBSIZE"}, {"LRANGE", "done", "0", "-1"}, {"GET", "n"}}
		want := c.links[0].Pipeline(questions...)
		for _, replica := range c.links[1:] {
			for i, got := range replica.Pipeline(questions...) {
				if got.Raw != want[i].Raw {
					c.Errorf("in database %s, %q is %q, want %q", db, questions[i], got.Raw, want[i].Raw)
				}
			}
		}
	}
}

// evict has the head drop keys to free a megabyte.
func (c chain) evict() {
	head := c.links[0]
	head.Must("CONFIG", "SET", "maxmemory-policy", "allkeys-random",
		"maxmemory", strconv.FormatInt(head.InfoInt("used_memory")-1<<20, 10))
	harness.Eventually(c, "keys are evicted", func() bool { return head.InfoInt("evicted_keys") > 0 })
	head.Must("CONFIG", "SET", "maxmemory", "0")
}

func TestChainUnderCutLinks(t *testing.T) {
	t.Parallel()
	run := func(tr trial, head *harness.Server, c chain) {
		c.catchUp()
		for range 4 {
			steps := tr.g.episode(episodeLength / 2)
			cut := tr.g.IntN(len(steps))
			tr.run(steps[:cut])
			c.links[tr.g.IntN(2)].Must("CLIENT", "KILL", "TYPE", "replica")
			tr.run(steps[cut:])
			c.writeBeside(head)
		}
		tr.addBallast()
		c.evict()
		c.expectEqual()
		c.expectSameBeside()
		if c.links[0].InfoInt("sync_partial_ok")+c.links[1].InfoInt("sync_partial_ok") == 0 {
			tr.Error("there was no partial resync")
		}
	}
	t.Run("redis-rubric-redis", func(t *testing.T) {
		runTrials(t, 20_000, nil, func(tr trial) {
			run(tr, tr.redis.server, newChain(tr, tr.redis.server, harness.Rubric, harness.Redis))
		})
	})
	t.Run("rubric-redis-rubric", func(t *testing.T) {
		runTrials(t, 20_000, nil, func(tr trial) {
			run(tr, tr.rubric.server, newChain(tr, tr.rubric.server, harness.Redis, harness.Rubric))
		})
	})
}

// Redis 7.0 knows none of the later commands, so it must be sent their results.
func TestLaterCommandsReplayOnAnOldReplica(t *testing.T) {
	runTrials(t, 40_000, nil, func(tr trial) {
		var later []family
		for _, f := range allFamilies() {
			f.rules = slices.DeleteFunc(f.rules, func(r rule) bool { return r.needs == redis7 && !r.stocks })
			if len(f.rules) > 0 && f.name != "fieldexpiry" && f.name != "stream" { // their data has no older form
				later = append(later, f)
			}
		}
		c := newChain(tr, tr.rubric.server, harness.Redis)
		c.catchUp()
		for range 5 {
			var commands [][]string
			for _, s := range newGenerator(tr.g.Uint64(), 0, tr.setup.limits, later).tour() {
				if !anyEndsSoon(lifetimes(s.args)) {
					commands = append(commands, s.args)
				}
			}
			tr.admin.Pipeline(commands...)
			c.expectEqual()
		}
	})
}

func TestFullSyncUnderGrowthAndEviction(t *testing.T) {
	runTrials(t, 20_000, nil, func(tr trial) {
		tr.prepare()
		tr.admin.Must("CONFIG", "SET", "rdb-key-save-delay", "2000")
		c := newChain(tr, tr.rubric.server, harness.Redis)
		harness.Eventually(tr, "the walk has begun", func() bool { return tr.admin.InfoInt("current_save_keys_processed") > 0 })
		// In one write, so that it all meets the walk however busy the machine is.
		limit := strconv.FormatInt(tr.admin.InfoInt("used_memory_dataset")*3/4, 10)
		tr.admin.Pipeline(
			[]string{"SELECT", "0"}, numbered(4000, 2, "MSET"), []string{"SWAPDB", "0", "1"},
			[]string{"CONFIG", "SET", "maxmemory-policy", "allkeys-random", "maxmemory-eviction-tenacity", "100", "maxmemory", limit},
			[]string{"CONFIG", "SET", "maxmemory", "0"},
		)
		if tr.admin.InfoInt("evicted_keys") == 0 {
			tr.Error("no key was evicted")
		}
		c.expectEqual()
	})
}

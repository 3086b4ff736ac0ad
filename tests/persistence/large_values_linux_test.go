package persistence

// Large values of every type are written to while they are saved. Package large
// compares all their contents with a model.

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
	"github.com/rubricdb/rubric/tests/internal/large"
)

var members = flag.Int("members", 3000, "size of the large values")

// A largeRun is a server with large values, and their writer.
type largeRun struct {
	t      *testing.T
	rng    *rand.Rand
	server *harness.Server
	model  *large.Model
	writer *large.Writer
	steps  atomic.Int64 // that the writer has had acknowledged
}

func newLargeRun(t *testing.T, stream, members int, args ...string) *largeRun {
	r := &largeRun{t: t, rng: rand.New(rand.NewPCG(*crashSeed, uint64(stream))), model: large.NewModel(t)}
	r.server = harness.Rubric(t, append(args, "--enable-debug-command", "yes", "--repl-diskless-sync-delay", "0")...)
	r.writer = &large.Writer{History: large.History{Seed: r.rng.Uint64(), Members: members}}
	r.writer.Fill(r.server.Client())
	return r
}

func (r *largeRun) connect() *harness.Client {
	c := r.server.Client()
	c.Must("SELECT", large.HomeDB)
	return c
}

// startWriter writes until stop is called, or the server is killed.
func (r *largeRun) startWriter() (stop func()) {
	var stopping atomic.Bool
	var writing sync.WaitGroup
	c := r.connect()
	writing.Go(func() {
		for !stopping.Load() {
			if err := r.writer.Write(c.Conn); err != nil {
				if _, dead := c.Conn.Do("PING"); dead == nil || errors.Is(err, large.ErrWrong) {
					r.t.Error(err)
				}
				return
			}
			r.steps.Store(int64(r.writer.Acknowledged.Step))
		}
	})
	stop = func() {
		stopping.Store(true)
		writing.Wait()
	}
	r.t.Cleanup(stop)
	return stop
}

func (r *largeRun) awaitSteps(n int) {
	goal := r.steps.Load() + int64(n)
	harness.Eventually(r.t, "the writer has gone on", func() bool { return r.steps.Load() >= goal || r.t.Failed() })
	if r.t.Failed() {
		r.t.FailNow()
	}
}

// expectInstant demands the values as they were when the snapshot began.
func (r *largeRun) expectInstant(dump []byte, want large.Position) {
	r.t.Helper()
	// Within a step, parts that change nothing cannot be told apart.
	if got, found := r.model.LocateDump(r.writer.History, dump, "the dump"); !found || got.Step != want.Step {
		r.t.Fatalf("the dump is at %+v, and the snapshot began at %+v", got, want)
	}
}

func TestLargeValuesAreSavedAsAtOneInstant(t *testing.T) {
	t.Parallel()
	r := newLargeRun(t, 0, *members, "--rdb-key-save-delay", "10000")
	c := r.server.Client()
	for range max(*crashes/8, 1) {
		instant := r.writer.Acknowledged
		c.Must("BGSAVE")
		stop := r.startWriter()
		harness.AwaitBackgroundWork(t, c)
		r.awaitSteps(20)
		stop()
		r.expectInstant(harness.ReadFile(t, r.server.Dir, harness.DumpName), instant)
	}
	r.model.Resume(r.writer, c, "the server")
}

func TestSlowReplicaGetsLargeValuesAsAtOneInstant(t *testing.T) {
	t.Parallel()
	r := newLargeRun(t, 1, 8**members, "--rdbcompression", "no") // more than the pipe and the socket hold
	for range max(*crashes/64, 1) {
		instant := r.writer.Acknowledged
		replica := harness.StartSlowReplica(t, r.server)
		stop := r.startWriter()
		var dump []byte
		for dump == nil {
			r.awaitSteps(1)
			dump = replica.Take(64 << 10)
		}
		stop()
		r.expectInstant(dump, instant)
	}
	r.model.Resume(r.writer, r.server.Client(), "the server")
}

func TestKillAtRandomMomentsKeepsLargeValuesWhole(t *testing.T) {
	t.Parallel()
	const crashesPerRun = 4
	killedBusy := 0
	for stream := 0; stream*2*crashesPerRun < *crashes && !t.Failed(); stream++ {
		t.Run(fmt.Sprintf("seed-%d-run-%d", *crashSeed, stream), func(t *testing.T) {
			r := newLargeRun(t, 2+stream, *members, "--appendonly", "yes", "--appendfsync", "always", "--rdb-key-save-delay", "5000",
				"--aof-use-rdb-preamble", []string{"yes", "no"}[stream%2])
			r.server.Client().Must("SAVE")
			dumped := 0
			for range crashesPerRun {
				stop, c := r.startWriter(), r.server.Client()
				for range r.rng.IntN(3) {
					harness.InBackground(t, c, []string{"BGSAVE", "BGREWRITEAOF"}[r.rng.IntN(2)])
				}
				c.Must([]string{"BGSAVE", "BGREWRITEAOF"}[r.rng.IntN(2)])
				r.awaitSteps(r.rng.IntN(1 << r.rng.IntN(7)))
				if parentOf(latestChild(t, r.server)) != 0 {
					killedBusy++
				}
				r.server.Kill()
				stop()

				at, found := r.model.LocateDump(r.writer.History, harness.ReadFile(t, r.server.Dir, harness.DumpName), "the dump")
				if !found || at.Step < dumped {
					t.Fatalf("the dump is at %+v, and was at step %d before", at, dumped)
				}
				dumped = at.Step
				r.server.Restart()
				r.model.Resume(r.writer, r.server.Client(), "the AOF")
			}
		})
	}
	if killedBusy == 0 && !t.Failed() {
		t.Error("the kills missed the children's work")
	}
}

package persistence

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

var (
	crashSeed = flag.Uint64("crash-seed", 1, "seed of the choice of victims and moments")
	crashes   = flag.Int("crashes", 16, "number of times that a server is killed")
)

// A crashWriter pushes 0, 1, 2 and so on to a list, in which a write that was
// lost or applied twice then shows. The databases differ, to try the AOF's SELECTs.
type crashWriter struct {
	db                 string
	sent, acknowledged int
}

// run writes until the server is gone, and signals each batch that was acknowledged.
func (w *crashWriter) run(t *testing.T, conn *harness.Conn, depth int, progress chan<- struct{}) {
	for {
		batch := make([][]string, depth)
		for i := range batch {
			batch[i] = []string{"RPUSH", "log", strconv.Itoa(w.sent)}
			w.sent++
		}
		replies, err := conn.Pipeline(batch...)
		for _, reply := range replies {
			w.acknowledged++
			if reply.Int != int64(w.acknowledged) {
				t.Errorf("push %d to database %s got %v", w.acknowledged, w.db, reply)
				return
			}
		}
		if err != nil {
			return
		}
		select {
		case progress <- struct{}{}:
		default:
		}
	}
}

// survivors returns the length of the list, which must have no gap or repetition.
func (w *crashWriter) survivors(t *testing.T, c *harness.Client) int {
	t.Helper()
	c.Must("SELECT", w.db)
	elements := c.Must("LRANGE", "log", "0", "-1").Strings()
	for i, element := range elements {
		if element != strconv.Itoa(i) {
			t.Fatalf("element %d in database %s is %s", i, w.db, element)
		}
	}
	return len(elements)
}

// A crashRun is the life of one directory, through several crashes.
type crashRun struct {
	t       *testing.T
	rng     *rand.Rand
	server  *harness.Server
	writers []*crashWriter
	dumped  []int // for each writer, what the dump had after the last crash

	killedChildren, killedBusy int
}

func newCrashRun(t *testing.T, stream int) *crashRun {
	r := &crashRun{t: t, rng: rand.New(rand.NewPCG(*crashSeed, uint64(stream)))}
	r.server = harness.Rubric(t, "--appendonly", "yes", "--appendfsync", "always", "--auto-aof-rewrite-min-size", "32kb",
		"--aof-use-rdb-preamble", []string{"yes", "no"}[stream%2])
	for db := range 3 {
		r.writers, r.dumped = append(r.writers, &crashWriter{db: strconv.Itoa(db)}), append(r.dumped, 0)
	}
	r.server.Client().Must("SAVE")
	return r
}

// crash starts and kills children under a load of writes, and at last the server.
func (r *crashRun) crash() {
	progress := make(chan struct{})
	var writing sync.WaitGroup
	defer writing.Wait()
	defer r.server.Kill()
	for _, w := range r.writers {
		c, depth := r.server.Client(), 1+r.rng.IntN(8)
		c.Must("SELECT", w.db)
		writing.Go(func() { w.run(r.t, c.Conn, depth, progress) })
	}
	c := r.server.Client()
	for children := r.rng.IntN(4); ; children-- {
		c.Do([]string{"BGSAVE", "BGREWRITEAOF", "BGREWRITEAOF"}[r.rng.IntN(3)]) // refused while a child runs
		r.awaitRandomMoment(progress)
		if children == 0 {
			break
		}
		if killChild(r.t, r.server) {
			r.killedChildren++
		}
	}
	if parentOf(latestChild(r.t, r.server)) != 0 {
		r.killedBusy++
	}
}

// awaitRandomMoment counts time in writes, and on many scales, so as to meet each
// phase of a child's life on a fast disk and on a slow one.
func (r *crashRun) awaitRandomMoment(progress <-chan struct{}) {
	for range r.rng.IntN(2 << r.rng.IntN(9)) {
		select {
		case <-progress:
		case <-time.After(harness.Patience):
			r.t.Fatal("the writes have stalled")
		}
	}
}

func (r *crashRun) checkDump() {
	s := harness.NewRubric(r.t)
	harness.WriteFile(r.t, s.Dir, harness.DumpName, harness.ReadFile(r.t, r.server.Dir, harness.DumpName))
	s.Start()
	defer s.Stop()
	c := s.Client()
	for i, w := range r.writers {
		n := w.survivors(r.t, c)
		if n < r.dumped[i] || n > w.sent {
			r.t.Fatalf("the dump has %d writes to database %s; it had %d, and %d were sent", n, w.db, r.dumped[i], w.sent)
		}
		r.dumped[i] = n
	}
}

func (r *crashRun) recover() {
	r.server.Restart()
	if left := harness.TemporaryFiles(r.server.Dir); len(left) > 0 {
		r.t.Errorf("%s is left", left)
	}
	c := r.server.Client()
	for _, w := range r.writers {
		n := w.survivors(r.t, c)
		if n < w.acknowledged || n > w.sent {
			r.t.Fatalf("database %s has %d writes; %d were acknowledged and %d sent", w.db, n, w.acknowledged, w.sent)
		}
		w.sent, w.acknowledged = n, n
	}
}

func TestKillAtRandomMomentsLosesNoAcknowledgedWrite(t *testing.T) {
	t.Parallel()
	const crashesPerRun = 8
	var killedChildren, killedBusy int
	for stream := 0; stream*crashesPerRun < *crashes && !t.Failed(); stream++ {
		t.Run(fmt.Sprintf("seed-%d-run-%d", *crashSeed, stream), func(t *testing.T) {
			r := newCrashRun(t, stream)
			for range crashesPerRun {
				r.crash()
				r.checkDump()
				r.recover()
			}
			killedChildren, killedBusy = killedChildren+r.killedChildren, killedBusy+r.killedBusy
		})
	}
	t.Logf("killed %d children, and %d servers that had a child", killedChildren, killedBusy)
	if killedChildren == 0 || killedBusy == 0 {
		t.Error("the kills missed the children's work")
	}
}

package soak

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rubricdb/rubric/tests/differential"
	"github.com/rubricdb/rubric/tests/internal/harness"
	"github.com/rubricdb/rubric/tests/internal/large"
)

// A load is the clients of one stretch of time.
type load struct {
	t        *testing.T
	addr     string
	without  []string
	progress chan struct{} // a ledger has been answered
	working  sync.WaitGroup

	stopping atomic.Bool
	doomed   atomic.Bool // the server is being killed or replaced, so connections may fail
}

// startLoad starts the clients. Their random commands leave out those that are named.
func (r *run) startLoad(without ...string) *load {
	l := &load{t: r.t, addr: r.master.Port.Addr(), progress: make(chan struct{}), without: without}
	for _, book := range r.ledgers {
		l.repeat(ledgerDB, r.fork(), func(conn *harness.Conn, rng *rand.Rand) error { return l.enter(book, conn, rng) })
	}
	l.repeat(large.HomeDB, nil, func(conn *harness.Conn, _ *rand.Rand) error { return r.writer.Write(conn) })
	l.repeat(cacheDB, r.fork(), fillCache)
	for range 2 {
		source := r.newSource()
		l.repeat("0", r.fork(), func(conn *harness.Conn, rng *rand.Rand) error { return l.playEpisode(source, conn, rng) })
	}
	source := r.newSource()
	source.MayBlock = true
	l.repeat("0", r.fork(), func(conn *harness.Conn, rng *rand.Rand) error { return l.dropClient(source, conn, rng) })
	return l
}

// repeat has a new client do some work again and again.
func (l *load) repeat(db string, rng *rand.Rand, work func(*harness.Conn, *rand.Rand) error) {
	c := harness.Connect(l.t, "tcp", l.addr)
	c.Must("SELECT", db)
	l.working.Go(func() {
		defer c.Close()
		for !l.stopping.Load() {
			if err := work(c.Conn, rng); err != nil {
				if !l.doomed.Load() || errors.Is(err, large.ErrWrong) {
					l.t.Errorf("a client of database %s: %v", db, err)
				}
				return
			}
		}
	})
}

func (l *load) stop() {
	l.stopping.Store(true)
	l.working.Wait()
}

// await counts time in entries, so that a slow machine does the same work.
func (l *load) await(entries int) {
	for range entries {
		select {
		case <-l.progress:
		case <-time.After(harness.Patience):
			l.t.Fatal("the writes have stalled")
		}
	}
}

func (l *load) enter(book *ledger, conn *harness.Conn, rng *rand.Rand) error {
	fault, err := book.write(conn, rng)
	if fault != "" {
		l.t.Error(fault)
		l.stopping.Store(true)
	}
	select {
	case l.progress <- struct{}{}:
	default:
	}
	return err
}

// fillCache writes more than maxmemory holds, some of it to expire at once.
func fillCache(conn *harness.Conn, rng *rand.Rand) error {
	var batch [][]string
	for range 32 {
		key, life := "cache:"+strconv.Itoa(rng.IntN(50_000)), []int{1 + rng.IntN(200), 3_600_000, 3_600_000}[rng.IntN(3)]
		batch = append(batch, []string{"SET", key, strings.Repeat("v", rng.IntN(16<<rng.IntN(12))), "PX", strconv.Itoa(life)})
	}
	// Eviction takes hashes too, small and large ones, while their fields fall due.
	hash, fields := "hash:"+strconv.Itoa(rng.IntN(200)), 1<<rng.IntN(11)
	set := []string{"HSETEX", hash, "PX", strconv.Itoa(1 + rng.IntN(2000)), "FIELDS", strconv.Itoa(fields)}
	for range fields {
		set = append(set, strconv.Itoa(rng.IntN(2000)), "v")
	}
	batch = append(batch, set, []string{"EXPIRE", hash, "3600"})
	_, err := conn.Pipeline(batch...)
	return err
}

// episode leaves out what would empty the ledgers' database, and writes by a range
// of members. Among unequal scores such a range is undefined, here as in Redis: it
// depends on the encoding and the skip list's levels, which a replica does not share.
func (l *load) episode(source *differential.Source, length int) [][]string {
	return slices.DeleteFunc(source.Episode(length), func(args []string) bool {
		has := func(word string) bool {
			return slices.ContainsFunc(args, func(arg string) bool { return strings.EqualFold(arg, word) })
		}
		return has("FLUSHALL") || has("ZREMRANGEBYLEX") || has("ZRANGESTORE") && has("BYLEX") || slices.ContainsFunc(l.without, has)
	})
}

func (l *load) playEpisode(source *differential.Source, conn *harness.Conn, rng *rand.Rand) error {
	commands := append([][]string{{"SELECT", strconv.Itoa(rng.IntN(3))}}, l.episode(source, 300)...)
	for batch := range slices.Chunk(commands, 1+rng.IntN(64)) {
		if _, err := conn.Pipeline(batch...); err != nil {
			return err
		}
	}
	return nil
}

// dropClient has a client vanish at some byte of its requests, with its replies
// unread: blocked, subscribed, tracking or in a transaction.
func (l *load) dropClient(source *differential.Source, pace *harness.Conn, rng *rand.Rand) error {
	conn, err := harness.Dial("tcp", l.addr)
	if err != nil {
		return err
	}
	defer conn.Close()
	role := []string{
		"PING", "BLPOP nothing 0", "HELLO 3\r\nPSUBSCRIBE *", "HELLO 3\r\nCLIENT TRACKING ON BCAST", "MONITOR", "WAIT 2 0", "WAITAOF 1 2 0",
	}[rng.IntN(7)]
	requests := harness.Encode(l.episode(source, 60)...)
	if err := conn.SendRaw(role + "\r\n" + requests[:rng.IntN(len(requests))]); err != nil {
		return err
	}
	for turns := rng.IntN(8); turns >= 0 && err == nil; turns-- {
		_, err = pace.Do("PING")
	}
	return err
}

package tracking_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/feature/multi"
	"github.com/rubricdb/rubric/internal/feature/tracking"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

type server struct {
	*commandtest.Server
	t        *testing.T
	trackers *tracking.Trackers
	info     info.Registry
}

func newServer(t *testing.T) *server {
	loop, err := ae.New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { loop.Close() })
	s := &server{Server: commandtest.New(t), t: t}
	table := &s.Executor.Table
	datatype.Register(table)
	clientcmd.Register(table, s.Clients)
	multi.New(s.Executor, s.Keys, s.Clients, s.Heap).Register(table)
	s.trackers = tracking.New(tracking.Parts{
		Jobs: timeslice.NewScheduler(loop, time.Now), Executor: s.Executor, Keys: s.Keys, Clients: s.Clients, Config: s.Config, Heap: s.Heap,
	})
	s.trackers.Register(table)
	s.trackers.RegisterInfo(&s.info)
	return s
}

func (s *server) track(options string) *commandtest.Conn {
	c := s.Connect()
	c.Run("HELLO 3\nCLIENT TRACKING ON " + options)
	s.t.Cleanup(func() {
		s.Clients.Free(c.Client)
		s.trackers.Close()
	})
	return c
}

// expectTold ends a turn of the loop, and checks the messages to a client, each a list of keys.
func (s *server) expectTold(c *commandtest.Conn, lists ...string) {
	s.t.Helper()
	s.trackers.Broadcast()
	for i, list := range lists {
		lists[i] = ">[invalidate " + list + "]"
	}
	if got, want := c.Received(), strings.Join(lists, " "); got != want {
		s.t.Errorf("received %s\n    want %s", got, want)
	}
}

func (s *server) expectInfo(field string, want int) {
	s.t.Helper()
	if text := string(s.info.Render(nil)); !strings.Contains(text, fmt.Sprintf("%s:%d\r", field, want)) {
		s.t.Errorf("%s is not %d in\n%s", field, want, text)
	}
}

func TestReaderIsToldOnce(t *testing.T) {
	s := newServer(t)
	c := s.track("")
	c.Run("MGET a b\nGET a\nINCR c")
	s.expectInfo("tracking_total_items", 2)
	s.Run("MSET a 1 c 1\nSET a 2\nSELECT 1\nSET b 1")
	s.expectTold(c, "[a]", "[b]")
	c.Run("MULTI\nGET a\nSET a 3\nPING\nEXEC => [2 +OK +PONG] >[invalidate [a]]")
}

func TestCachingHoldsForOneCommand(t *testing.T) {
	s := newServer(t)
	in, out := s.track("OPTIN"), s.track("OPTOUT")
	in.Run("GET a\nCLIENT CACHING YES\nGET b\nGET c\nCLIENT CACHING YES\nMULTI\nGET d\nGET e\nEXEC\nGET f")
	out.Run("GET a\nCLIENT CACHING NO\nGET b\nCLIENT CACHING NO")
	out.Do("NOSUCH")
	out.Run("GET c")
	s.Run("MSET a 1 b 1 c 1 d 1 e 1 f 1")
	s.expectTold(in, "[b]", "[d]", "[e]")
	s.expectTold(out, "[a]", "[c]")
}

func TestBroadcastGathersATurn(t *testing.T) {
	s := newServer(t)
	all, some := s.track("BCAST"), s.track("BCAST NOLOOP PREFIX b PREFIX a")
	s.Run("MSET b1 1 a2 1 a1 1 c 1\nSET a1 2")
	some.Run("MSET a1 3 a3 1")
	s.expectTold(all, "[a1 a2 a3 b1 c]")
	s.expectTold(some, "[a1 a2]", "[b1]")
	s.Run("SET b1 2")
	some.Run("RESET")
	s.expectTold(some)
	s.expectInfo("tracking_total_prefixes", 1)
}

func TestNoLoopSparesOnlyTheClientsOwnWrites(t *testing.T) {
	s := newServer(t)
	c := s.track("NOLOOP")
	c.Run("GET a\nSET a 1 PX 10 => +OK\nGET a")
	s.Clock.Advance(time.Second)
	c.Expect("GET a", "nil >[invalidate [a]]")
}

func TestFlushAndSwapInvalidateEverythingOnce(t *testing.T) {
	s := newServer(t)
	byKey, byPrefix := s.track(""), s.track("BCAST PREFIX p")
	for _, request := range []string{"FLUSHALL", "FLUSHDB", "SWAPDB 0 1"} {
		byKey.Run("GET a")
		s.Run(request + "\nSET a 1")
		s.expectTold(byKey, "nil")
		s.expectTold(byPrefix, "nil")
	}
}

func TestClientsThatLeftDoNotPileUp(t *testing.T) {
	s := newServer(t)
	s.track("").Run("GET a")
	for range 50 {
		s.track("").Run("GET a\nCLIENT TRACKING OFF")
	}
	s.expectInfo("tracking_total_items", 2)
}

// Whatever happens, a value that a client was not told to drop is the server's.
func TestCachesNeverGoStale(t *testing.T) {
	s, random := newServer(t), rand.New(rand.NewPCG(1, 2))
	s.Config.TrackingTableMaxKeys = 12
	caches := map[*commandtest.Conn]map[string]string{}
	conns := []*commandtest.Conn{s.track("BCAST")}
	for range 9 {
		conns = append(conns, s.track(""))
	}
	drop := func(c *commandtest.Conn, messages string) {
		for _, word := range strings.Fields(messages) {
			if word == "nil]" {
				clear(caches[c])
			}
			delete(caches[c], strings.Trim(word, "[]"))
		}
	}
	for _, c := range conns {
		caches[c] = map[string]string{}
	}
	truth := map[string]string{}
	for step := range 3000 {
		c, key := conns[random.IntN(len(conns))], fmt.Sprint("k", random.IntN(16))
		switch n := random.IntN(200); {
		case n == 0:
			s.Run("FLUSHDB")
			clear(truth)
		case n < 30:
			truth[key] = fmt.Sprint(step)
			s.Do("SET %s %d", key, step)
		default:
			value, messages, _ := strings.Cut(c.Do("GET %s", key), " ")
			caches[c][key] = strings.TrimSuffix(value, "nil")
			drop(c, messages)
		}
		s.trackers.Broadcast()
		for _, c := range conns {
			drop(c, c.Received())
			for key, value := range caches[c] {
				if value != truth[key] {
					t.Fatalf("step %d: client %d has %s=%q, not %q", step, c.Client.ID, key, value, truth[key])
				}
			}
		}
	}
	for i := range 20 {
		conns[1].Do("GET other%d", i)
	}
	s.expectInfo("tracking_total_keys", 12)
}

func TestTrackedReadAllocatesNothing(t *testing.T) {
	s := newServer(t)
	c, batch := s.track(""), []client.Request{{[]byte("GET"), []byte("a")}}
	if n := testing.AllocsPerRun(100, func() { s.Executor.Execute(c.Client, batch) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
	s.expectInfo("tracking_total_keys", 1)
}

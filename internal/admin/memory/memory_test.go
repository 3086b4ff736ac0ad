package memory

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/admin/metrics"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

func newServer(t *testing.T) (*commandtest.Server, Accounts) {
	s := commandtest.New(t)
	datatype.Register(&s.Executor.Table)
	s.Run("DBSIZE") // so that the reply buffer is there from the start
	a := Accounts{
		Heap: s.Heap, Keys: s.Keys, Clients: s.Clients, FileBuffers: func() int { return 0 },
		ClusterLinks: func() int { return 0 }, Replication: func() (int, int) { return 0, 0 }, Scripts: func() (int, int) { return 0, 0 },
		Metrics: metrics.New(s.Heap, s.Config, s.Clock, s.Clients, s.Executor),
	}
	a.Register(&s.Executor.Table)
	return s, a
}

func TestUsageIsExactlyWhatTheDatasetGrowsBy(t *testing.T) {
	for _, request := range []string{
		"INCRBY k %d", "SET k v%d EX 100", "APPEND k %d",
		"RPUSH k %d", "SADD k %d", "SADD k m%d", "HSET k %d v", "ZADD k 1 %d",
	} {
		for _, items := range []int{3, 600} {
			s, a := newServer(t)
			for i := range items {
				s.Do(request, i*i)
			}
			if got, want := s.Do("MEMORY USAGE k SAMPLES 0"), fmt.Sprint(":", a.report().dataset()); got != want {
				t.Errorf("after %d of %q: usage %s, dataset %s", items, request, got, want)
			}
		}
	}
}

func TestUsageGoesByTheFirstItems(t *testing.T) {
	s, _ := newServer(t)
	long := strings.Repeat("x", 1000)
	s.Do("RPUSH even %s", strings.Repeat(long+" ", 10))
	s.Do("RPUSH skew %s", strings.Repeat(long+" ", 5)+"a a a a a")
	even := s.Do("MEMORY USAGE even SAMPLES 0")
	s.Expect("MEMORY USAGE skew", even)
	if got := s.Do("MEMORY USAGE skew SAMPLES 6"); got == even {
		t.Errorf("a sixth sample leaves it at %s", got)
	}
}

func TestStatsListsTheDatabasesInUse(t *testing.T) {
	s, _ := newServer(t)
	s.Run("SET k v\nMOVE k 3")
	stats := s.Do("MEMORY STATS")
	const want = "aof.buffer :0 lua.caches :0 functions.caches :0 db.3 [overhead.hashtable.main :32 overhead.hashtable.expires :0] overhead.total"
	if !strings.Contains(stats, want) || !strings.Contains(stats, "keys.count :1 ") || !strings.HasSuffix(stats, "]") {
		t.Errorf("got %s", stats)
	}
}

func TestPurgeGivesBackEmptyPages(t *testing.T) {
	s, a := newServer(t)
	for i := range 1000 {
		s.Do("SETRANGE k%d 4000 x", i)
	}
	s.Run("FLUSHALL")
	before := a.report()
	s.Run("MEMORY PURGE => +OK")
	if after := a.report(); before.resident == before.active || after.resident != after.active {
		t.Errorf("before %+v\nafter %+v", before, after)
	}
}

func TestDoctorReportsOnlyWasteThatMatters(t *testing.T) {
	const gb = 1 << 30
	for want, r := range map[string]report{
		"1.00K is in use.\nNo waste":  {used: 1024, active: 1 << 20, resident: 2 << 20, peak: 4 << 20},
		"1.00G is in use.\nNo waste":  {used: gb, active: gb + gb/10, resident: gb + gb/5, peak: gb},
		"1.00G is free within slabs":  {used: gb, active: 2 * gb, resident: 2 * gb, peak: gb},
		"2.00G more was in use":       {used: gb, active: gb, resident: gb, peak: 3 * gb},
		"512.00M is in the clients' ": {used: gb, active: gb, resident: gb, peak: gb, clients: gb / 2},
	} {
		if got := r.diagnosis(); !strings.Contains(got, want) || strings.Count(got, "\n") != 2 {
			t.Errorf("got %q, want only %q", got, want)
		}
	}
}

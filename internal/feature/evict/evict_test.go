package evict_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/admin/latency"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/feature/evict"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

const oom = "(error) OOM command not allowed when used memory > 'maxmemory'."

type cache struct {
	*commandtest.Server
	t          *testing.T
	info       info.Registry
	notCounted int
}

func newCache(t *testing.T, policy string) *cache {
	loop, err := ae.New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(loop.Close)
	c := &cache{Server: commandtest.New(t), t: t}
	c.Keys.Store().Rand = rand.New(rand.NewPCG(1, 2))
	datatype.Register(&c.Executor.Table)
	evict.New(evict.Parts{
		Jobs: timeslice.NewScheduler(loop, time.Now), Keys: c.Keys, Executor: c.Executor, Config: c.Config, Clock: c.Clock,
		Latency:     latency.New(c.Executor, c.Config, c.Clock),
		EvictScript: func() bool { return false }, NotCounted: func() int { return c.notCounted }, Loading: func() bool { return false },
	}).RegisterInfo(&c.info)
	c.set("maxmemory-policy", policy)
	c.set("maxmemory-eviction-tenacity", "100") // so that nothing depends on real time
	return c
}

func (c *cache) set(name, value string) {
	c.t.Helper()
	if _, err := c.Config.Set([]config.Pair{{Name: name, Value: value}}, true); err != nil {
		c.t.Fatal(err)
	}
}

func (c *cache) limit(bytes int) { c.set("maxmemory", strconv.Itoa(bytes)) }

func (c *cache) fill(prefix string, n, size int, options string) {
	c.t.Helper()
	value := strings.Repeat("v", size)
	for i := range n {
		c.Expect(fmt.Sprintf("SET %s%d %s %s", prefix, i, value, options), "+OK")
	}
}

func (c *cache) survivors(prefix string, n int) (alive int) {
	for i := range n {
		if c.Keys.DB(0).Peek(fmt.Append(nil, prefix, i)) != nil {
			alive++
		}
	}
	return alive
}

func TestNoEvictionRefusesOnlyWhatTakesMemory(t *testing.T) {
	c := newCache(t, "noeviction")
	c.fill("k", 10, 1000, "")
	c.limit(c.Heap.Used() - 1)
	c.Run(`
		SET new v  => ` + oom + `
		STRLEN k0  => :1000
		DEL k0     => :1
		SET new v  => +OK
	`)
}

func TestEachPolicyEvictsTheKeysThatItShould(t *testing.T) {
	const n = 1000
	// Of each half of the keys, the least and the most that may survive.
	type share struct{ least, most int }
	spared, evicted, mixed := share{n * 95 / 100, n}, share{0, n * 55 / 100}, share{n * 60 / 100, n * 90 / 100}
	for _, test := range []struct {
		policy, hotOptions, coldOptions string
		hot, cold                       share
	}{
		{"allkeys-lru", "", "", spared, evicted},
		{"allkeys-lfu", "", "", spared, evicted},
		{"allkeys-random", "", "", mixed, mixed},
		{"volatile-lru", "EX 1000", "EX 9000", spared, evicted},
		{"volatile-lfu", "EX 1000", "EX 9000", spared, evicted},
		{"volatile-ttl", "EX 9000", "EX 1000", spared, evicted},
		{"volatile-random", "", "EX 1000", share{n, n}, evicted},
	} {
		t.Run(test.policy, func(t *testing.T) {
			c := newCache(t, test.policy)
			c.fill("hot", n, 200, test.hotOptions)
			c.fill("cold", n, 200, test.coldOptions)
			c.Clock.Advance(10 * time.Second)
			for i := range n {
				c.Do("GET hot%d", i)
			}
			limit := c.Heap.Used() - n/2*260
			c.limit(limit)
			c.Do("DBSIZE")
			hot, cold := c.survivors("hot", n), c.survivors("cold", n)
			if hot < test.hot.least || hot > test.hot.most || cold < test.cold.least || cold > test.cold.most {
				t.Errorf("%d hot and %d cold keys are left, want %v and %v", hot, cold, test.hot, test.cold)
			}
			if c.Heap.Used() > limit {
				t.Errorf("%d bytes in use, over the limit of %d", c.Heap.Used(), limit)
			}
			if want := fmt.Sprintf("evicted_keys:%d\r\n", 2*n-hot-cold); !strings.Contains(string(c.info.Render(nil)), want) {
				t.Errorf("INFO lacks %q", want)
			}
		})
	}
}

func TestVolatilePolicySparesAKeyThatWasPersisted(t *testing.T) {
	c := newCache(t, "volatile-lru")
	c.fill("k", 10, 1000, "EX 100")
	c.limit(c.Heap.Used() - 1)
	for i := range 10 {
		c.Do("PERSIST k%d", i) // the first evicts one key, and leaves others in the pool
	}
	c.limit(1)
	c.Expect("SET new v", oom)
	c.Expect("DBSIZE", ":9")
}

func TestEvictionIsAnEffectOfItsOwn(t *testing.T) {
	c := newCache(t, "allkeys-random")
	c.fill("k", 1, 1000, "")
	c.Record()
	c.limit(c.Heap.Used() - 1)
	c.Expect("SET a b", "+OK")
	c.ExpectEffects("DEL k0", "SET a b")
	c.ExpectEvents("evicted k0", "set a")
}

func TestNoKeyIsEvictedWithoutNeed(t *testing.T) {
	for name, excuse := range map[string]func(*cache){
		"buffers for the disk": func(c *cache) { c.notCounted = 1000 },
		"writes are paused":    func(c *cache) { c.Keys.SetExpiryMode(keyspace.HideExpired) },
		"garbage to free":      func(c *cache) { c.Run("UNLINK big") },
	} {
		t.Run(name, func(t *testing.T) {
			c := newCache(t, "allkeys-lru")
			c.fill("k", 10, 100, "")
			for i := range 200 {
				c.Do("SADD big m%d", i)
			}
			excuse(c)
			c.limit(c.Heap.Used() - 1000)
			c.Do("DBSIZE")
			if alive := c.survivors("k", 10); alive != 10 {
				t.Errorf("%d of 10 keys are left", alive)
			}
		})
	}
}

func TestSlabsEmptyWhenTheValuesChangeSize(t *testing.T) {
	const limit = 16 << 20
	c := newCache(t, "allkeys-random") // which scatters its frees the most
	c.limit(limit)
	peak := 0
	for phase, size := range []int{100, 900, 200} {
		value := []byte(strings.Repeat(strconv.Itoa(phase+1), size))
		for i := range limit / size * 3 / 4 {
			c.Raw([]byte("SET"), fmt.Append(nil, phase, ":", i), value)
			peak = max(peak, c.Heap.Active())
		}
	}
	// The least slack is an eighth of so small a limit, and twice that may be used.
	if peak > limit*135/100 {
		t.Errorf("the slabs came to %.2f times the limit", float64(peak)/limit)
	}
	for o := range c.Keys.DB(0).All() {
		if value := c.Keys.Store().StringView(o).Bytes(); strings.Trim(string(value), string(o.Key()[0]+1)) != "" {
			t.Fatalf("%s has become %q", o.Key(), value)
		}
	}
}

func TestAFutileCompactionDoesNotStopTheNext(t *testing.T) {
	const limit = 16 << 20
	c := newCache(t, "volatile-random")
	c.limit(limit)
	// The gaps between the nodes of a set are ones that no compaction closes.
	member := func(i int) []byte { return fmt.Appendf(nil, "%01000d", i) }
	for i := range 4000 {
		c.Raw([]byte("SADD"), []byte("set"), member(i))
	}
	for i := range 4000 {
		if i%4 > 0 {
			c.Raw([]byte("SREM"), []byte("set"), member(i))
		}
	}
	peak := 0
	for phase, size := range []int{600, 2000} {
		value := []byte(strings.Repeat("v", size))
		for i := range limit / size {
			c.Raw([]byte("SETEX"), fmt.Append(nil, phase, ":", i), []byte("100"), value)
			peak = max(peak, c.Heap.Active())
		}
	}
	// Those gaps are a fifth of the limit, and come on top of the usual.
	if peak > limit*160/100 {
		t.Errorf("the slabs came to %.2f times the limit", float64(peak)/limit)
	}
}

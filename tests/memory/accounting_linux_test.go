package memory

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// sendMany sends the requests that format gives for 0 to n-1, and fails at an error.
func sendMany(t *testing.T, c *harness.Client, n int, format ...string) {
	t.Helper()
	for start := 0; start < n; start += 1000 {
		var requests [][]string
		for i := start; i < min(start+1000, n); i++ {
			request := slices.Clone(format)
			for j := range request {
				request[j] = strings.ReplaceAll(request[j], "{i}", strconv.Itoa(i))
			}
			requests = append(requests, request)
		}
		if replies := c.Pipeline(requests...); slices.ContainsFunc(replies, harness.Reply.IsError) {
			t.Fatalf("%q: %v", format, replies[slices.IndexFunc(replies, harness.Reply.IsError)])
		}
	}
}

func numbered(prefix string, n int) (names []string) {
	for i := range n {
		names = append(names, prefix+strconv.Itoa(i))
	}
	return names
}

// settledMemory returns used_memory and the resident memory, without garbage.
func settledMemory(c *harness.Client) (used, resident int64) {
	c.Must("MEMORY", "PURGE")
	return c.InfoInt("used_memory"), c.InfoInt("used_memory_rss")
}

const numberedLibrary = "#!lua name=lib{i}\nredis.register_function('f{i}', function(keys) return redis.call('GET', keys[1]) end)"

func TestWhatClientsMakeGrowIsCounted(t *testing.T) {
	t.Parallel()
	type load func(t *testing.T, c *harness.Client, n int)
	each := func(format ...string) load {
		return func(t *testing.T, c *harness.Client, n int) { sendMany(t, c, n, format...) }
	}
	for _, tt := range []struct {
		name     string
		n        int
		min, max int64 // bytes for each item; max is about what Redis 7.0 takes
		load     load
		undo     []string // besides closing the client
	}{
		{"scripts", 10_000, 80, 780, each("EVAL", "return redis.call('GET','key:{i}')", "0"), []string{"SCRIPT", "FLUSH"}},
		{"libraries", 3000, 150, 1100, each("FUNCTION", "LOAD", numberedLibrary), []string{"FUNCTION", "FLUSH"}},
		{"channels", 40_000, 100, 225, each("SUBSCRIBE", "channel:{i}"), nil},
		{"patterns", 40_000, 100, 225, each("PSUBSCRIBE", "channel:{i}*"), nil},
		{"shard channels", 40_000, 100, 225, each("SSUBSCRIBE", "channel:{i}"), nil},
		{"watched keys", 40_000, 100, 250, each("WATCH", "key:{i}"), nil},
		{"prefixes", 2000, 100, 280, each("CLIENT", "TRACKING", "ON", "BCAST", "PREFIX", "key:{i}:"), nil},
		{"queued commands", 50_000, 20, 155, func(t *testing.T, c *harness.Client, n int) {
			c.Must("MULTI")
			sendMany(t, c, n, "SET", "key:{i}", "value")
		}, nil},
		{"slow log", 30_000, 60, 220, func(t *testing.T, c *harness.Client, n int) {
			c.Must("CONFIG", "SET", "slowlog-max-len", strconv.Itoa(n), "slowlog-log-slower-than", "0")
			sendMany(t, c, n, "GET", "key:{i}")
		}, []string{"CONFIG", "SET", "slowlog-max-len", "0"}},
		{"awaited keys", 40_000, 100, 270, func(_ *testing.T, c *harness.Client, n int) {
			c.Send(append(append([]string{"BLPOP"}, numbered("key:", n)...), "0")...)
		}, nil},
		{"users", 5000, 300, 650, each("ACL", "SETUSER", "user{i}", "on", ">secret", "~key{i}:*", "+@read"),
			append([]string{"ACL", "DELUSER"}, numbered("user", 5000)...)},
		{"name", 1 << 20, 1, 3, func(_ *testing.T, c *harness.Client, n int) { c.Must("CLIENT", "SETNAME", strings.Repeat("x", n)) }, nil},
		{"variables of a library", 100, 1e5, 2e5, func(t *testing.T, c *harness.Client, n int) {
			c.Must("FUNCTION", "LOAD", "#!lua name=l\nlocal kept = {} redis.register_function('keep', function() kept[#kept+1] = ('x'):rep(1e5) end)")
			sendMany(t, c, n, "FCALL", "keep", "0")
		}, []string{"FUNCTION", "DELETE", "l"}},
	} {
		t.Run(tt.name, func(t *testing.T) {
			s := harness.Rubric(t, "--slowlog-log-slower-than", "-1") // an entry would keep the client's name
			observer, c := s.Client(), s.Client()
			usedBefore, residentBefore := settledMemory(observer)
			tt.load(t, c, tt.n)
			harness.Eventually(t, "used_memory has grown", func() bool {
				return observer.InfoInt("used_memory")-usedBefore >= tt.min*int64(tt.n)
			})
			used, resident := settledMemory(observer)
			used, resident = used-usedBefore, resident-residentBefore
			const noise = 8 << 20 // the program's own pages, Go's collector, and one huge page
			if used > tt.max*int64(tt.n) || resident > used*5/4+noise {
				t.Errorf("for %d items, used_memory grew by %d and the resident memory by %d", tt.n, used, resident)
			}

			c.Close()
			if tt.undo != nil {
				observer.Must(tt.undo...)
			}
			harness.Eventually(t, "the memory is given back", func() bool { return observer.InfoInt("used_memory") < usedBefore+100_000 })
		})
	}
}

func TestAReplicaKeepsALongTransactionOffTheGoHeap(t *testing.T) {
	t.Parallel()
	master := harness.Rubric(t, "--repl-diskless-sync-delay", "0").Client()
	replica := harness.Rubric(t, "--replicaof", "127.0.0.1", master.Info("tcp_port")).Client()
	harness.CatchUp(t, replica, master)
	before := replica.InfoInt("mem_go_runtime")
	const writes = 100_000
	master.Must("EVAL", "for i = 1, ARGV[1] do redis.call('INCR', 'n') end", "0", strconv.Itoa(writes))
	harness.CatchUp(t, replica, master)
	replica.Expect("$6\r\n100000\r\n", "GET", "n")
	if after := replica.InfoInt("mem_go_runtime"); after-before > 8<<20 {
		t.Errorf("the replica's Go heap has grown by %d bytes", after-before)
	}
}

func TestMaxmemoryForgetsScriptsOfEvalBeforeKeys(t *testing.T) {
	t.Parallel()
	for _, policy := range []string{"noeviction", "allkeys-lru"} {
		const limit = 3 << 20
		c := harness.Rubric(t, "--maxmemory", strconv.Itoa(limit), "--maxmemory-policy", policy).Client()
		sendMany(t, c, 1000, "SET", "key:{i}", "value")
		loaded := c.Must("SCRIPT", "LOAD", "return 'loaded'").Text
		sendMany(t, c, 5000, "EVAL", "return redis.call('SET', 'key:0', {i}) --"+strings.Repeat("x", 1000), "0")
		sendMany(t, c, 1000, "SET", "more:{i}", strings.Repeat("x", 500))
		c.Must("EVALSHA", loaded, "0")
		cached, evicted, used := c.InfoInt("number_of_cached_scripts"), c.InfoInt("evicted_scripts"), c.InfoInt("used_memory")
		if keys := c.Must("DBSIZE").Int; keys != 2000 || evicted < 2000 || cached+evicted != 5001 || used > limit+100_000 {
			t.Errorf("%s: %d keys, %d scripts cached and %d forgotten, in %d bytes", policy, keys, cached, evicted, used)
		}
	}
}

func TestAFullCacheKeepsTheScriptsInUse(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t, "--maxmemory", "2mb", "--maxmemory-policy", "allkeys-lru").Client()
	sendMany(t, c, 20, "EVAL", "return {i}", "0")
	sendMany(t, c, 3000, "SET", "key:{i}", strings.Repeat("x", 1000))
	if keys, scripts := c.InfoInt("evicted_keys"), c.InfoInt("evicted_scripts"); keys == 0 || scripts != 0 {
		t.Errorf("%d keys and %d scripts were evicted", keys, scripts)
	}
}

func TestTheGoHeapShrinksAfterABurst(t *testing.T) {
	t.Parallel()
	for name, request := range map[string][]string{
		"arguments": append([]string{"EXISTS"}, slices.Repeat([]string{"k"}, 1_000_000)...),
		"script":    {"EVAL", "local t = {} for i = 1, 300 do t[i] = ('x'):rep(1e5) end", "0"},
	} {
		c := harness.Rubric(t).Client()
		before := c.InfoInt("mem_go_runtime")
		c.Must(request...)
		harness.Eventually(t, "the Go heap has shrunk after the "+name, func() bool {
			return c.InfoInt("mem_go_runtime") < before+10<<20
		})
	}
}

func TestMemoryStatsAgreeWithInfo(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t).Client()
	stat := func(name string) int64 { return c.Must("MEMORY", "STATS").Field(name).Int }
	for name, request := range map[string][]string{
		"lua.caches":       {"SCRIPT", "LOAD", "return 1 --" + strings.Repeat("x", 100_000)},
		"functions.caches": {"FUNCTION", "LOAD", fmt.Sprintf("#!lua name=l\nredis.register_function('f', function() end) --%0100000d", 0)},
	} {
		before := stat(name)
		c.Must(request...)
		if after := stat(name); before != 0 || after < 100_000 || after > 120_000 || stat("dataset.bytes") > 10_000 {
			t.Errorf("%s went from %d to %d, with a dataset of %d", name, before, after, stat("dataset.bytes"))
		}
	}

	node := harness.StartNode(t, harness.NewRubric(t))
	harness.CreateCluster(t, node, harness.StartNode(t, harness.NewRubric(t)), harness.StartNode(t, harness.NewRubric(t)))
	asker := node.Server.Client()
	harness.Eventually(t, "cluster.links is mem_cluster_links", func() bool {
		links := asker.Must("MEMORY", "STATS").Field("cluster.links").Int
		return links > 0 && links == asker.InfoInt("mem_cluster_links")
	})
}

package persistence

import (
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// fillLarge makes a value of each type that is larger than the pipe to the child, so that
// a stalled child never gets to the end of any.
func fillLarge(c *harness.Client) {
	c.Must("EVAL", `
		local padding = string.rep('x', 1000)
		for i = 1, 2000 do
			redis.call('RPUSH', 'list', i .. padding)
			redis.call('SADD', 'set', i .. padding)
			redis.call('HSET', 'hash', i, padding)
			redis.call('ZADD', 'zset', i, i .. padding)
			redis.call('XADD', 'stream', i, 'f', padding)
			redis.call('APPEND', 'string', padding)
		end`, "0")
}

func startStalledSave(c *harness.Client) {
	harness.StallChildren(c)
	c.Must("BGSAVE")
}

func TestNoWriteByAnyRouteWaitsForASave(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c, blocked := s.Client(), s.Client()
	fillLarge(c)
	blocked.Send("BLMOVE", "source", "list", "LEFT", "RIGHT", "0")
	harness.Eventually(t, "the client is blocked", func() bool { return c.InfoInt("blocked_clients") == 1 })
	startStalledSave(c)

	c.Expect(":2001\r\n", "RPUSH", "list", "new")
	c.Expect("+OK\r\n", "LSET", "list", "1990", "new")
	c.Expect(":1\r\n", "SADD", "set", "new")
	c.Expect(":0\r\n", "HSET", "hash", "7", "new")
	c.Expect(":1\r\n", "ZREMRANGEBYRANK", "zset", "5", "5")
	c.Expect(":1\r\n", "XDEL", "stream", "1990")
	c.Expect(":0\r\n", "SETBIT", "string", "15999000", "1")
	c.Expect(":1\r\n", "EVAL", "return redis.call('HDEL', 'hash', '8')", "0")
	c.Must("RPUSH", "source", "moved")
	if got := blocked.Read().Text; got != "moved" {
		t.Errorf("BLMOVE replied %q", got)
	}
	c.Must("SELECT", "1")
	c.Pipeline([]string{"MULTI"}, []string{"SELECT", "0"}, []string{"SADD", "set", "other"})
	c.Expect("*2\r\n+OK\r\n:1\r\n", "EXEC")

	// The queue for the pipe is 256 KB to 1 MB at rest. A copy of any one value would add 2 MB.
	if held := c.InfoInt("current_save_held_size") + c.InfoInt("current_save_buffer_size"); held > 1200<<10 {
		t.Errorf("the snapshot holds %d bytes", held)
	}
	if c.Info("rdb_bgsave_in_progress") != "1" {
		t.Error("the save has ended, so the writes have shown nothing")
	}
}

func TestWritesOfAClientThatLeavesDuringASaveAreApplied(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	c := s.Client()
	fillLarge(c)
	startStalledSave(c)
	for i, leave := range []func(*harness.Client){(*harness.Client).Close, func(c *harness.Client) { _ = c.CloseWrite() }} {
		leaving := s.Client()
		leaving.SendRaw(harness.Encode([]string{"RPUSH", "list", "x"}, []string{"INCR", "left"}))
		leave(leaving)
		harness.Eventually(t, "the writes are applied", func() bool { return c.Must("GET", "left").Text == strconv.Itoa(i+1) })
	}
	c.Expect(":2002\r\n", "LLEN", "list")
}

func TestASavingReplicaKeepsTheLastWritesOfItsMaster(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t)
	fillLarge(master.Client)
	replica.CatchUp(master)
	startStalledSave(replica.Client)
	master.Must("SADD", "set", "new")
	for range 1000 {
		master.Must("INCR", "counter")
	}
	master.Must("PING") // whose turn comes after the last INCR has left for the replica
	master.Server.Kill()
	replica.Await("master_link_status", "down")
	replica.Expect("$4\r\n1000\r\n", "GET", "counter")
}

// startFullCache returns a server that is just within maxmemory, and how many values of that size it has.
func startFullCache(t *testing.T, policy string, size int) (c *harness.Client, keys int) {
	c = harness.Rubric(t, "--maxmemory-policy", policy).Client()
	keys = 20 << 20 / size
	c.Must("EVAL", "for i = 1, ARGV[1] do redis.call('SETRANGE', 'k' .. i, ARGV[2] - 1, 'x') end", "0", strconv.Itoa(keys), strconv.Itoa(size))
	for i := 1; size > 64<<10 && i <= keys; i++ { // SET leaves no free space in a string
		c.Must("SET", "k"+strconv.Itoa(i), strings.Repeat("x", size))
	}
	c.Must("CONFIG", "SET", "maxmemory", strconv.FormatInt(c.InfoInt("used_memory")+2<<20, 10))
	return c, keys
}

func TestASaveEvictsNoMoreKeys(t *testing.T) {
	t.Parallel()
	const size, writes = 300 << 10, 20
	c, _ := startFullCache(t, "allkeys-lru", size)
	startStalledSave(c)
	for i := range writes {
		c.Must("SET", "new"+strconv.Itoa(i), strings.Repeat("y", size))
	}
	if evicted := c.InfoInt("evicted_keys"); evicted == 0 || evicted > writes {
		t.Errorf("%d writes have evicted %d keys", writes, evicted)
	}
	if held := c.InfoInt("current_save_held_size"); held < size || c.InfoInt("mem_not_counted_for_evict") < held {
		t.Errorf("INFO does not show what the snapshot holds:\n%s", c.Must("INFO", "memory", "persistence").Text)
	}
}

func TestASaveRefusesNoWriteThatHasRoom(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		size     int
		makeRoom func(c *harness.Client, key string)
	}{
		"overwritten":  {300 << 10, func(*harness.Client, string) {}},
		"deleted":      {300 << 10, func(c *harness.Client, key string) { c.Must("DEL", key) }},
		"flushed":      {300 << 10, flushOnce},
		"many flushed": {10 << 10, flushOnce},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			client, keys := startFullCache(t, "noeviction", c.size)
			startStalledSave(client)
			for i := 1; i <= keys; i++ {
				key := "k" + strconv.Itoa(i)
				c.makeRoom(client, key)
				client.Expect("+OK\r\n", "SET", key, strings.Repeat("y", c.size))
			}
			// The limit still holds for what the keys themselves take.
			client.Must("SETRANGE", "excess", "40000000", "x")
			harness.Eventually(t, "a write is refused", func() bool { return strings.HasPrefix(client.Do("SET", "k1", "v").Raw, "-OOM") })
		})
	}
}

func flushOnce(c *harness.Client, key string) {
	if key == "k1" {
		c.Must("FLUSHDB")
	}
}

func TestASaveCanFollowAnyNumberOfCancelledOnes(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t, "--enable-debug-command", "yes")
	c := s.Client()
	c.Must("DEBUG", "POPULATE", "20000")
	var requests [][]string
	for range 6 {
		requests = append(requests, []string{"CONFIG", "SET", "appendonly", "yes"}, []string{"CONFIG", "SET", "appendonly", "no"})
	}
	for _, reply := range c.Pipeline(append(requests, []string{"BGSAVE"})...) {
		if reply.IsError() {
			t.Fatal(reply)
		}
	}
	harness.Eventually(t, "the save is done", func() bool { return strings.Contains(s.Log(), "Background saving terminated with success") })
	digest := c.Must("DEBUG", "DIGEST").Raw
	s.Restart()
	s.Client().Expect(digest, "DEBUG", "DIGEST")
}

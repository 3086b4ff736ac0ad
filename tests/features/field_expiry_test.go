package features

// Hash fields that expire, as the other features see them.

import (
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// eachHashEncoding runs a test on a server whose hashes are ziplists, and on one whose hashes
// are hash tables. The hash h has the fields a, b and c.
func eachHashEncoding(t *testing.T, test func(t *testing.T, n *harness.Instance), args ...string) {
	t.Parallel()
	for name, entries := range map[string]string{"small": "128", "large": "0"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n := harness.StartInstance(t, harness.Rubric, append([]string{"--hash-max-listpack-entries", entries}, args...)...)
			n.Must("HSET", "h", "a", "1", "b", "2", "c", "3")
			test(t, n)
		})
	}
}

func expireSoon(n *harness.Instance, field string) {
	n.Must("HPEXPIRE", "h", "1", "FIELDS", "1", field)
}

// awaitHidden waits until a field's time has passed. HKEYS removes nothing.
func awaitHidden(t *testing.T, n *harness.Instance, left int) {
	t.Helper()
	harness.Eventually(t, "the field has expired", func() bool { return len(n.Must("HKEYS", "h").Elems) == left })
}

func TestWatchSeesAFieldExpire(t *testing.T) {
	eachHashEncoding(t, func(t *testing.T, n *harness.Instance) {
		watcher := n.Server.Client()
		expectExec := func(want string) {
			t.Helper()
			watcher.Must("MULTI")
			watcher.Expect(want, "EXEC")
		}
		n.Must("DEBUG", "SET-ACTIVE-EXPIRE", "0")
		expireSoon(n, "a")
		watcher.Must("WATCH", "h")
		n.Must("DEBUG", "SET-ACTIVE-EXPIRE", "1")
		n.Await("expired_subkeys", "1")
		expectExec("*-1\r\n")

		watcher.Must("WATCH", "h")
		n.Must("HEXPIRE", "h", "1000", "FIELDS", "1", "b")
		expectExec("*-1\r\n")

		watcher.Must("WATCH", "h")
		n.Must("HEXPIRE", "h", "1000", "NX", "FIELDS", "2", "b", "missing")
		n.Must("HGETEX", "h", "FIELDS", "1", "b")
		expectExec("*0\r\n")
	})
}

func TestTrackingSeesAFieldExpire(t *testing.T) {
	eachHashEncoding(t, func(t *testing.T, n *harness.Instance) {
		const invalidation = ">2\r\n$10\r\ninvalidate\r\n*1\r\n$1\r\nh\r\n"
		cache := n.Server.Client3()
		cache.Must("CLIENT", "TRACKING", "ON")
		for field, remove := range map[string]string{"a": "DEBUG SET-ACTIVE-EXPIRE 1", "b": "HGET h b"} {
			left := len(n.Must("HKEYS", "h").Elems) - 1
			n.Must("DEBUG", "SET-ACTIVE-EXPIRE", "0")
			expireSoon(n, field)
			cache.Must("HGET", "h", "c")
			awaitHidden(t, n, left)
			n.Must(strings.Fields(remove)...)
			harness.ExpectRead(t, cache, invalidation)
		}
	})
}

func TestReplicaHidesAnExpiredFieldUntilItsMasterRemovesIt(t *testing.T) {
	eachHashEncoding(t, func(t *testing.T, master *harness.Instance) {
		replica := harness.StartInstance(t, harness.Rubric)
		master.Must("DEBUG", "SET-ACTIVE-EXPIRE", "0")
		master.Must("HEXPIRE", "h", "1000", "FIELDS", "1", "c")
		expireSoon(master, "a")
		replica.Follow(master)
		expireSoon(master, "b")
		replica.CatchUp(master)
		awaitHidden(t, replica, 1)
		replica.Expect("$-1\r\n", "HGET", "h", "a")
		replica.ExpectSameData(master)

		master.Must("DEBUG", "SET-ACTIVE-EXPIRE", "1")
		master.Await("expired_subkeys", "2")
		replica.ExpectSameData(master)
		replica.Expect(master.Must("HPEXPIRETIME", "h", "FIELDS", "1", "c").Raw, "HPEXPIRETIME", "h", "FIELDS", "1", "c")
		if removed := replica.InfoInt("expired_subkeys"); removed != 0 {
			t.Errorf("the replica has removed %d fields by itself", removed)
		}

		replica.Must("REPLICAOF", "NO", "ONE")
		expireSoon(replica, "c")
		replica.Await("expired_subkeys", "1")
		replica.Expect(":0\r\n", "DBSIZE")
	})
}

func TestFieldExpiryOutlivesAKillAndARewrite(t *testing.T) {
	eachHashEncoding(t, func(t *testing.T, n *harness.Instance) {
		state := [][]string{{"HMGET", "h", "a", "b", "c", "d"}, {"HPEXPIRETIME", "h", "FIELDS", "4", "a", "b", "c", "d"}}
		expireSoon(n, "a")
		n.Await("expired_subkeys", "1")
		// When the AOF is replayed, b's first time has passed. It must still be there to persist.
		n.Pipeline([]string{"MULTI"}, []string{"HPEXPIRE", "h", "1", "FIELDS", "1", "b"}, []string{"HPERSIST", "h", "FIELDS", "1", "b"})
		n.Must("EXEC")
		n.Must("HGETEX", "h", "EX", "1000", "FIELDS", "1", "c")
		n.Must("HINCRBYFLOAT", "h", "c", "0.5")
		n.Must("HSETEX", "h", "EX", "2000", "FIELDS", "1", "d", "4")
		want := n.Pipeline(state...)
		for _, preamble := range []string{"", "yes", "no"} {
			if preamble != "" {
				n.Must("CONFIG", "SET", "aof-use-rdb-preamble", preamble)
				harness.InBackground(t, n.Client, "BGREWRITEAOF")
			}
			n.Server.Kill()
			n.Restart()
			for i, request := range state {
				n.Expect(want[i].Raw, request...)
			}
		}
		n.Expect("$1\r\n2\r\n", "HGET", "h", "b")
	}, "--appendonly", "yes", "--appendfsync", "always")
}

func TestEvictionOfHashesWithExpiringFields(t *testing.T) {
	eachHashEncoding(t, func(t *testing.T, n *harness.Instance) {
		const hashes = 3000
		var requests [][]string
		for i := range hashes {
			requests = append(requests, []string{"HSETEX", "h" + strconv.Itoa(i), "EX", "1000", "FIELDS", "1", "f", strings.Repeat("v", 60)})
		}
		empty := n.InfoInt("used_memory")
		n.Pipeline(requests...)
		limit := strconv.FormatInt(empty+(n.InfoInt("used_memory")-empty)/4, 10)

		// A field's expiry time does not make its key volatile.
		n.Must("CONFIG", "SET", "maxmemory-policy", "volatile-ttl", "maxmemory", limit)
		harness.ExpectErrorWith(t, n.Do(requests[0]...), "OOM")
		n.Expect(":3001\r\n", "DBSIZE")

		n.Must("DEL", "h")
		n.Must("CONFIG", "SET", "maxmemory-policy", "allkeys-random")
		harness.Eventually(t, "hashes are evicted", func() bool { return n.InfoInt("evicted_keys") > 100 })
		n.Must("CONFIG", "SET", "maxmemory", "0")
		left := strconv.FormatInt(n.Must("DBSIZE").Int, 10)
		if db := n.Info("db0"); left == "0" || !strings.HasSuffix(db, ",subexpiry="+left) {
			t.Errorf("%s hashes are left, and INFO has %s", left, db)
		}
	})
}

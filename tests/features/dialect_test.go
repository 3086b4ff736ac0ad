package features

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// expectAsEachRedis checks that observe sees the same in each dialect as in its version of
// Redis. The two versions must differ, or the test would say nothing about the dialect.
func expectAsEachRedis(t *testing.T, observe func(*testing.T, *harness.Server) string) {
	t.Helper()
	args := []string{"--appendonly", "yes", "--appendfsync", "always", "--enable-debug-command", "yes"}
	want := map[string]string{
		"7.0": observe(t, harness.Redis(t, args...)),
		"8":   observe(t, harness.Redis8.Start(t, args...)),
	}
	if want["7.0"] == want["8"] {
		t.Errorf("both versions of Redis give %q", want["8"])
	}
	for dialect := range want {
		got := observe(t, harness.Rubric(t, append(args, "--dialect", dialect)...))
		if got != want[dialect] {
			t.Errorf("dialect %s:\n got %q\nwant %q", dialect, got, want[dialect])
		}
	}
}

// mustAll runs commands that are separated by semicolons.
func mustAll(c *harness.Client, commands string) {
	for line := range strings.SplitSeq(commands, ";") {
		c.Must(strings.Fields(line)...)
	}
}

// effectsOf returns an observer of what the commands add to the AOF.
func effectsOf(commands string) func(*testing.T, *harness.Server) string {
	return func(t *testing.T, s *harness.Server) string {
		t.Helper()
		mustAll(s.Client(), "SET mark start-of-effects;"+commands)
		for _, content := range harness.FilesUnder(t, s.Dir) {
			if _, effects, found := strings.Cut(content, "start-of-effects"); found {
				return effects
			}
		}
		t.Fatal("no file has the first write")
		return ""
	}
}

func TestEffectsInEachDialect(t *testing.T) {
	t.Parallel()
	for name, commands := range map[string]string{
		"transaction": "SELECT 1; MULTI; SET a 1; SELECT 2; SET b 1; EXEC; SET c 1",
		"SET PXAT":    "set a 1 pxat 99999999999999; SET a 1 exat 99999999999; set a 1 keepttl",
		"SPOP":        "SADD s a; SPOP s 1; CONFIG SET lazyfree-lazy-server-del yes; SADD s a; SPOP s 1",
	} {
		t.Run(name, func(t *testing.T) { expectAsEachRedis(t, effectsOf(commands)) })
	}
}

func TestASelectInsideATransactionIsReplayed(t *testing.T) {
	t.Parallel()
	master, replica := harness.StartPair(t, "--dialect", "8", "--appendonly", "yes")
	mustAll(master.Client, "SELECT 1; MULTI; SET a 1; SET b 1; EXEC; SET c 1; SELECT 2; MULTI; SET d 1; SET e 1; EXEC")
	replica.CatchUp(master)
	replica.ExpectSameData(master)
	digest := master.Must("DEBUG", "DIGEST").Raw
	master.Must("DEBUG", "LOADAOF")
	master.Expect(digest, "DEBUG", "DIGEST")
}

func TestTimeInAScriptInEachDialect(t *testing.T) {
	t.Parallel()
	expectAsEachRedis(t, func(_ *testing.T, s *harness.Server) string {
		return s.Client().Must("EVAL", `local first = redis.call('time')
			for i = 1, 1000 do
				if redis.call('time')[2] ~= first[2] then return 'moves' end
			end
			return 'stands still'`, "0").Text
	})
}

func TestTrackingOfDeclaredKeysInEachDialect(t *testing.T) {
	t.Parallel()
	expectAsEachRedis(t, func(_ *testing.T, s *harness.Server) string {
		reader := s.Client3()
		reader.Must("CLIENT", "TRACKING", "ON")
		reader.Must("EVAL", "return redis.call('get', KEYS[2])", "2", "unread", "read")
		s.Client().Must("MSET", "unread", "1", "read", "1")
		return reader.Read().Raw
	})
}

func TestAnExpiredKeyAtABlockedClientInEachDialect(t *testing.T) {
	t.Parallel()
	expectAsEachRedis(t, func(t *testing.T, s *harness.Server) string {
		t.Helper()
		c, waiter := s.Client(), s.Client()
		waiter.Send("BLPOP", "k", "0")
		harness.Eventually(t, "the client is blocked", func() bool { return c.InfoInt("blocked_clients") == 1 })
		mustAll(c, "DEBUG SET-ACTIVE-EXPIRE 0; SELECT 1; MULTI; RPUSH k stale; PEXPIRE k 20; DEBUG SLEEP 0.04; EXEC")
		mustAll(c, "SWAPDB 0 1; SELECT 0")
		keys := c.Must("DBSIZE").Raw
		c.Must("RPUSH", "k", "fresh")
		return keys + waiter.Read().Raw
	})
}

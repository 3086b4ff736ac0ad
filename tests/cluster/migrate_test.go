package cluster

import (
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestMigrateToRedisAndBack(t *testing.T) {
	t.Parallel()
	home := harness.Rubric(t, "--enable-debug-command", "yes", "--appendonly", "yes")
	away := harness.Redis(t, "--enable-debug-command", "yes", "--requirepass", "secret")
	here, there := home.Client(), away.Client()
	here.Pipeline(
		[]string{"SET", "string", strings.Repeat("0123456789", 100_000), "EX", "1000"}, []string{"RPUSH", "list", "a", "1"},
		[]string{"HSET", "hash", "f", "v"}, []string{"SADD", "set", "1", "2"}, []string{"ZADD", "zset", "1.5", "m"})
	keys, digest := []string{"KEYS", "string", "list", "hash", "set", "zset", "missing"}, here.Must("DEBUG", "DIGEST").Raw

	here.Expect("+OK\r\n", slices.Concat([]string{"MIGRATE", "127.0.0.1", away.Port.String(), "", "3", "60000", "AUTH", "secret"}, keys)...)
	home.Restart()
	here = home.Client()
	here.Expect(":0\r\n", "DBSIZE")

	there.Pipeline([]string{"AUTH", "secret"}, []string{"SELECT", "3"})
	there.Expect("+OK\r\n", slices.Concat([]string{"MIGRATE", "127.0.0.1", home.Port.String(), "", "0", "60000"}, keys)...)
	here.Expect(digest, "DEBUG", "DIGEST")
}

package operations

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestDialectIsTheReportedVersion(t *testing.T) {
	for _, tc := range []struct {
		args            []string
		version, number string
	}{
		{nil, "7.0.15", "458767"},
		{[]string{"--dialect", "8"}, "8.8.0", "526336"},
	} {
		s := harness.Rubric(t, tc.args...)
		c := s.Client()
		for source, got := range map[string]string{
			"INFO":  c.Info("redis_version"),
			"HELLO": c.Must("HELLO").Field("version").Text,
			"Lua":   c.Must("EVAL", "return redis.REDIS_VERSION", "0").Text,
		} {
			if got != tc.version {
				t.Errorf("%s reports %q, want %s", source, got, tc.version)
			}
		}
		if got := c.Must("EVAL", "return tostring(redis.REDIS_VERSION_NUM)", "0").Text; got != tc.number {
			t.Errorf("REDIS_VERSION_NUM is %s, want %s", got, tc.number)
		}
		c.Must("SAVE")
		if dump, err := os.ReadFile(filepath.Join(s.Dir, "dump.rdb")); !strings.Contains(string(dump), tc.version) {
			t.Errorf("the dump %q does not name %s (%v)", dump, tc.version, err)
		}
		if reply := c.Do("CONFIG", "SET", "dialect", "8"); !strings.Contains(reply.Text, "immutable") {
			t.Errorf("CONFIG SET dialect: %v", reply)
		}
	}
}

package clients

import (
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestGoRedisCache(t *testing.T) {
	eachDialect(t, func(t *testing.T, s *harness.Server) {
		c := redis.NewClient(&redis.Options{Addr: s.Port.Addr(), ClientSideCacheConfig: &redis.ClientSideCacheConfig{MaxEntries: 10}})
		defer c.Close()
		// Only an invalidation can replace what the cache has.
		awaitCached := func(want string) {
			t.Helper()
			harness.Eventually(t, "the cache has the value "+want, func() bool {
				hits := c.CSCStats().Hits
				return c.HGet(t.Context(), "page", "text").Val() == want && c.CSCStats().Hits > hits
			})
		}
		writer := s.Client()
		writer.Must("HSET", "page", "text", "first", "title", "home")
		awaitCached("first")
		writer.Must("HSET", "page", "text", "second")
		awaitCached("second")
		writer.Must("HPEXPIRE", "page", "1", "FIELDS", "1", "text")
		awaitCached("")

		crash(s)
		s.Client().Must("HSET", "page", "text", "third")
		awaitCached("third")
	})
}

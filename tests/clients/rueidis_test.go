package clients

import (
	"testing"
	"time"

	"github.com/redis/rueidis"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestRueidisCache(t *testing.T) { eachDialect(t, rueidisCache) }

func rueidisCache(t *testing.T, s *harness.Server) {
	ctx := t.Context()
	c, err := rueidis.NewClient(rueidis.ClientOption{InitAddress: []string{s.Port.Addr()}})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()

	// The cache would keep a value for an hour, so only an invalidation can
	// bring the next one.
	awaitCached := func(want string) {
		t.Helper()
		harness.Eventually(t, "the cache has the value "+want, func() bool {
			r := c.DoCache(ctx, c.B().Get().Key("page").Cache(), time.Hour)
			got, err := r.ToString()
			return r.IsCacheHit() && got == want && (err == nil || rueidis.IsRedisNil(err))
		})
	}
	writer := s.Client()
	awaitCached("")
	writer.Must("SET", "page", "first")
	awaitCached("first")
	writer.Must("EVAL", "return redis.call('SET', 'page', 'second')", "0")
	awaitCached("second")
	writer.Must("FLUSHALL")
	awaitCached("")
	writer.Must("SET", "page", "third")
	awaitCached("third")
	writer.Must("PEXPIRE", "page", "1")
	awaitCached("")
	if err := c.Do(ctx, c.B().Set().Key("page").Value("its own").Build()).Error(); err != nil {
		t.Fatal(err)
	}
	awaitCached("its own")

	crash(s)
	s.Client().Must("SET", "page", "fourth")
	awaitCached("fourth")
}

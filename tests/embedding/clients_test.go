package embedding

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/rueidis"

	"github.com/rubricdb/rubric/rubrictest"
)

func eventually(t *testing.T, description string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", description)
		}
	}
}

func TestGoRedisFollowsTheSentinelsOverTLS(t *testing.T) {
	t.Parallel()
	servers := rubrictest.StartReplicated(t, 2, 3, rubrictest.WithTLS())
	client := redis.NewFailoverClient(&redis.FailoverOptions{
		MasterName: rubrictest.MasterName, SentinelAddrs: servers.SentinelAddrs(), TLSConfig: servers.TLSConfig(),
	})
	defer client.Close()
	if err := client.Set(t.Context(), "k", "before", 0).Err(); err != nil {
		t.Fatal(err)
	}
	master := servers.Failover()
	eventually(t, "the client writes to the new master", func() bool {
		client.Set(t.Context(), "k", "after", 0)
		return master.Do("GET", "k").String() == "after"
	})

	master.Crash() // and this time the Sentinels act by themselves
	eventually(t, "the Sentinels have replaced it", func() bool { return servers.Master() != master })
}

func TestRueidisLosesItsCachedValueToTheClock(t *testing.T) {
	t.Parallel()
	server := rubrictest.Start(t)
	client, err := rueidis.NewClient(rueidis.ClientOption{InitAddress: []string{server.Addr()}})
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	get := func() rueidis.RedisResult {
		return client.DoCache(t.Context(), client.B().Get().Key("k").Cache(), time.Hour)
	}
	server.Do("SET", "k", "v", "EX", "3600")
	get()
	if !get().IsCacheHit() {
		t.Fatal("the value is not cached")
	}
	server.FastForward(2 * time.Hour)
	eventually(t, "the cache has heard of the expiry", func() bool { return rueidis.IsRedisNil(get().Error()) })
}

func TestRueidisFollowsASlotThatMoves(t *testing.T) {
	t.Parallel()
	cluster := rubrictest.StartCluster(t, 3, 0)
	client, err := rueidis.NewClient(rueidis.ClientOption{InitAddress: cluster.Addrs()})
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	incr := func(want int64) {
		t.Helper()
		if got, err := client.Do(t.Context(), client.B().Incr().Key("foo").Build()).AsInt64(); got != want {
			t.Errorf("INCR: %d, %v; want %d", got, err, want)
		}
	}
	incr(1)
	finish := cluster.MoveSlot("foo", cluster.Servers()[0])
	incr(2)
	finish()
	incr(3)
}

// This is for the race detector and checkptr: all structures, in both encodings, change
// during saves and rewrites, and are then loaded.
func TestBusyServersWithEveryType(t *testing.T) {
	t.Parallel()
	servers := rubrictest.StartReplicated(t, 1, 0, rubrictest.WithSetting("appendonly", "yes"))
	master := servers.Master()
	client := redis.NewClient(&redis.Options{Addr: master.Addr()})
	defer client.Close()
	requests := []string{
		"SET s# #", "APPEND text #", "SETBIT bits 1#0 1", "RPUSH list #", "LSET list -1 x#", "SADD ints #", "SADD set m#", "ZADD zset # m#",
		"HSET h# a b", "HSETEX hash PX 500 FIELDS 1 f# v", "XADD stream * f #", "PFADD hll #", "GEOADD geo 1.# 2 m#", "EXPIRE s# 1",
		"SORT ints LIMIT 0 1", "EVAL return(redis.call('INCR','n')) 0", "COPY zset copy REPLACE", "UNLINK copy",
	}
	var writers sync.WaitGroup
	for writer := range 3 {
		writers.Go(func() {
			for i := writer; i < 900; i += 3 {
				pipe := client.Pipeline()
				for _, request := range requests {
					var args []any
					for word := range strings.FieldsSeq(strings.ReplaceAll(request, "#", fmt.Sprint(i))) {
						args = append(args, word)
					}
					pipe.Do(t.Context(), args...)
				}
				if _, err := pipe.Exec(t.Context()); err != nil {
					t.Error(err)
					return
				}
				switch i % 100 { // either is refused while the other runs
				case 0:
					client.BgSave(t.Context())
				case 50:
					client.BgRewriteAOF(t.Context())
				}
			}
		})
	}
	writers.Wait()
	servers.FastForward(time.Hour)
	want := master.Do("DEBUG", "DIGEST").String()
	master.Restart()
	if got := master.Do("DEBUG", "DIGEST").String(); got != want {
		t.Errorf("after a restart the digest is %s, want %s", got, want)
	}
}

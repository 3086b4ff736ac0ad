package clients

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A result is a command of go-redis that has been answered.
type result[T any] interface {
	fmt.Stringer
	Result() (T, error)
}

func must[T any](t *testing.T, r result[T]) T {
	t.Helper()
	got, err := r.Result()
	if err != nil {
		t.Fatal(r)
	}
	return got
}

func expect[T any](t *testing.T, r result[T], want T) {
	t.Helper()
	if !reflect.DeepEqual(must(t, r), want) {
		t.Errorf("%v, want %v", r, want)
	}
}

func TestGoRedis(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]func(*testing.T, *redis.Client, *harness.Server){
		"types":          goRedisTypes,
		"streams":        goRedisStreams,
		"transactions":   goRedisTransactions,
		"pubsub":         goRedisPubSub,
		"introspection":  goRedisIntrospection,
		"later commands": goRedisLaterCommands,
	} {
		for _, protocol := range []int{2, 3} {
			t.Run(fmt.Sprintf("%s/resp%d", name, protocol), func(t *testing.T) {
				eachDialect(t, func(t *testing.T, s *harness.Server) {
					c := redis.NewClient(&redis.Options{Addr: s.Port.Addr(), Protocol: protocol})
					defer c.Close()
					// The client would fall back to RESP2 in silence.
					if got := must(t, c.ClientInfo(t.Context())).Resp; got != protocol {
						t.Fatalf("the connection speaks RESP%d", got)
					}
					test(t, c, s)
				})
			})
		}
	}
}

func goRedisTypes(t *testing.T, c *redis.Client, s *harness.Server) {
	ctx := t.Context()
	scores := []redis.Z{{Score: 1.5, Member: "a"}, {Score: math.Inf(1), Member: "b"}}
	add := redis.NewScript("return redis.call('INCRBY', KEYS[1], ARGV[1])")
	must(t, c.Set(ctx, "bytes", "\x00\xff\r\n", time.Hour))
	must(t, c.HSet(ctx, "hash", "a", 1, "b", 2))
	must(t, c.RPush(ctx, "list", "x"))
	must(t, c.SAdd(ctx, "set", 2, 1))
	must(t, c.ZAdd(ctx, "zset", scores...))
	must(t, add.Run(ctx, c, []string{"n"}, 2))

	crash(s)
	expect(t, c.MGet(ctx, "bytes", "missing"), []any{"\x00\xff\r\n", nil})
	expect(t, c.Persist(ctx, "bytes"), true)
	expect(t, c.HGetAll(ctx, "hash"), map[string]string{"a": "1", "b": "2"})
	expect(t, c.BLPop(ctx, 0, "list"), []string{"list", "x"})
	expect(t, c.SMembers(ctx, "set"), []string{"1", "2"})
	expect(t, c.ZRangeWithScores(ctx, "zset", 0, -1), scores)
	expect[any](t, add.Run(ctx, c, []string{"n"}, 3), int64(5))
	if r := c.Get(ctx, "missing"); !errors.Is(r.Err(), redis.Nil) {
		t.Error(r)
	}
}

func goRedisStreams(t *testing.T, c *redis.Client, s *harness.Server) {
	ctx := t.Context()
	fields := map[string]any{"field": "value"}
	must(t, c.XGroupCreateMkStream(ctx, "s", "g", "$"))
	id := must(t, c.XAdd(ctx, &redis.XAddArgs{Stream: "s", Values: fields}))
	messages := []redis.XMessage{{ID: id, Values: fields}}
	expect(t, c.XReadGroup(ctx, &redis.XReadGroupArgs{Group: "g", Consumer: "first", Streams: []string{"s", ">"}}),
		[]redis.XStream{{Stream: "s", Messages: messages}})

	crash(s)
	expect(t, c.XPending(ctx, "s", "g"), &redis.XPending{Count: 1, Lower: id, Higher: id, Consumers: map[string]int64{"first": 1}})
	expect(t, c.XClaim(ctx, &redis.XClaimArgs{Stream: "s", Group: "g", Consumer: "second", Messages: []string{id}}), messages)
	if full := must(t, c.XInfoStreamFull(ctx, "s", 10)); full.Groups[0].Pending[0].Consumer != "second" {
		t.Errorf("after the claim: %+v", full)
	}
	expect(t, c.XAck(ctx, "s", "g", id), 1)
}

func goRedisTransactions(t *testing.T, c *redis.Client, _ *harness.Server) {
	ctx := t.Context()
	increment := func(meanwhile func()) error {
		return c.Watch(ctx, func(tx *redis.Tx) error {
			meanwhile()
			_, err := tx.TxPipelined(ctx, func(p redis.Pipeliner) error { return p.Incr(ctx, "n").Err() })
			return err
		}, "n")
	}
	if err := increment(func() { must(t, c.Set(ctx, "n", 10, 0)) }); !errors.Is(err, redis.TxFailedErr) {
		t.Errorf("after a change to the watched key: %v", err)
	}
	if err := increment(func() {}); err != nil {
		t.Error(err)
	}

	p := c.Pipeline()
	push, get := p.LPush(ctx, "n", "x"), p.Get(ctx, "n")
	if _, err := p.Exec(ctx); !redis.HasErrorPrefix(err, "WRONGTYPE") {
		t.Error(push)
	}
	expect(t, get, "11")
}

func goRedisPubSub(t *testing.T, c *redis.Client, s *harness.Server) {
	ctx := t.Context()
	subscription := c.Subscribe(ctx, "news")
	defer subscription.Close()
	messages := subscription.Channel()
	for _, text := range []string{"before", "after"} {
		harness.Eventually(t, "the client has subscribed", func() bool { return c.Publish(ctx, "news", text).Val() == 1 })
		harness.Eventually(t, "the message arrives", func() bool { return len(messages) > 0 })
		if m := <-messages; m.Channel != "news" || m.Payload != text {
			t.Errorf("got %v, want %s", m, text)
		}
		crash(s)
	}
}

// go-redis parses these replies strictly, and fails on a field that it does not know.
func goRedisIntrospection(t *testing.T, c *redis.Client, _ *harness.Server) {
	ctx := t.Context()
	if get := must(t, c.Command(ctx))["get"]; get == nil || !get.ReadOnly || get.FirstKeyPos != 1 {
		t.Errorf("COMMAND on GET: %+v", get)
	}
	expect(t, c.ConfigGet(ctx, "appendonly"), map[string]string{"appendonly": "yes"})
	must(t, c.FunctionLoad(ctx, "#!lua name=lib\nredis.register_function('one', function() return 1 end)"))
	if libraries := must(t, c.FunctionList(ctx, redis.FunctionListQuery{})); libraries[0].Functions[0].Name != "one" {
		t.Errorf("FUNCTION LIST: %+v", libraries)
	}
	must(t, c.ConfigSet(ctx, "slowlog-log-slower-than", "0"))
	must(t, c.Echo(ctx, "slow"))
	if entry := must(t, c.SlowLogGet(ctx, 1))[0]; entry.Args[0] != "echo" {
		t.Errorf("SLOWLOG GET: %+v", entry)
	}
}

func goRedisLaterCommands(t *testing.T, c *redis.Client, s *harness.Server) {
	ctx := t.Context()
	must(t, c.HotKeysStart(ctx, &redis.HotKeysStartArgs{Metrics: []redis.HotKeysMetric{redis.HotKeysMetricNET}}))
	must(t, c.HSet(ctx, "hash", "a", 1, "b", 2))
	expect(t, c.HExpireAt(ctx, "hash", time.Unix(4_102_444_800, 0), "a", "missing"), []int64{1, -2})
	if hot := must(t, c.HotKeysGet(ctx)).ByNetBytes; len(hot) != 1 || hot[0].Key != "hash" {
		t.Errorf("HOTKEYS GET: %+v", hot)
	}
	expect(t, c.WaitAOF(ctx, 1, 0, harness.Patience), []int64{1, 0})

	crash(s)
	expect(t, c.HExpireTime(ctx, "hash", "a", "b"), []int64{4_102_444_800, -1})
}

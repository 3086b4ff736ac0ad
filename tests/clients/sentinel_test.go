package clients

import (
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestFailoverClientFollowsTheMaster(t *testing.T) {
	t.Parallel()
	d := harness.Deploy(t,
		[]*harness.Server{harness.NewRubric(t), harness.NewRubric(t)},
		[]*harness.Server{harness.NewRubric(t), harness.NewRubric(t), harness.NewRubric(t)},
	)
	connect := func(replicaOnly bool) *redis.Client {
		c := redis.NewFailoverClient(&redis.FailoverOptions{
			MasterName: harness.MasterName, SentinelAddrs: []string{d.Sentinels[0].Port.Addr()}, ReplicaOnly: replicaOnly,
		})
		t.Cleanup(func() { c.Close() })
		return c
	}
	writer, reader, ctx := connect(false), connect(true), t.Context()
	if err := writer.Set(ctx, "before", "1", 0).Err(); err != nil {
		t.Fatal(err)
	}
	harness.Eventually(t, "the replica has the key", func() bool { return reader.Get(ctx, "before").Val() == "1" })
	if role := reader.Do(ctx, "ROLE").Val().([]any)[0]; role != "slave" {
		t.Fatalf("a client for replicas was sent to a %v", role)
	}

	// The one Sentinel that it was told of goes too, so it must have learnt of the others.
	promoted := d.KillMaster()
	d.Sentinels[0].Kill()
	harness.Eventually(t, "the client writes again", func() bool { return writer.Set(ctx, "after", "2", 0).Err() == nil })
	promoted.Client().Expect("*2\r\n$1\r\n1\r\n$1\r\n2\r\n", "MGET", "before", "after")
}

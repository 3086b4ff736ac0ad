package embedding

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/rubricdb/rubric"
	"github.com/rubricdb/rubric/rubrictest"
)

// This file has the examples of docs/embedding.md. TestTheManualShowsTheseExamples keeps them the same.

func Example() {
	ctx := context.Background()
	dir, _ := os.MkdirTemp("", "data")
	defer os.RemoveAll(dir)

	server, err := rubric.Start(ctx, rubric.Options{Dir: dir, Settings: map[string]string{"appendonly": "yes"}})
	if err != nil {
		log.Print(err)
		return
	}
	defer server.Close()

	client := redis.NewClient(&redis.Options{Addr: server.Addr()})
	defer client.Close()
	client.Set(ctx, "greeting", "hello", 0)

	reply, err := server.Do(ctx, "GET", "greeting") // needs no client library
	fmt.Println(reply, err)
	// Output: hello <nil>
}

func TestSessionExpires(t *testing.T) {
	server := rubrictest.Start(t)
	client := redis.NewClient(&redis.Options{Addr: server.Addr()})
	defer client.Close()

	client.Set(t.Context(), "session", "abc", time.Minute)
	server.FastForward(time.Hour)
	if err := client.Get(t.Context(), "session").Err(); !errors.Is(err, redis.Nil) {
		t.Errorf("the session is still there: %v", err)
	}
}

func TestClientSurvivesAFailover(t *testing.T) {
	cluster := rubrictest.StartCluster(t, 3, 1) // masters, and replicas of each
	client := redis.NewClusterClient(&redis.ClusterOptions{Addrs: cluster.Addrs()})
	defer client.Close()

	client.Set(t.Context(), "order:1", "paid", 0)
	cluster.Failover("order:1")
	if got, err := client.Get(t.Context(), "order:1").Result(); got != "paid" {
		t.Errorf("after the failover: %q, %v", got, err)
	}
}

package clients

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// startCluster returns a Rubric and a Redis that share the slots with a third node.
func startCluster(t *testing.T) (ours, theirs *harness.Node) {
	ours, theirs = harness.StartNode(t, harness.NewRubric(t)), harness.StartNode(t, harness.NewRedis(t))
	harness.CreateCluster(t, ours, theirs, harness.StartNode(t, harness.NewRubric(t)))
	return ours, theirs
}

// reshardBothWays moves slots until each node has redirected a client that is writing.
func reshardBothWays(t *testing.T, a, b *harness.Node) {
	for _, way := range [][2]*harness.Node{{a, b}, {b, a}} {
		redirections := func() string {
			stats := way[0].Must("INFO", "errorstats").Text
			moved, _ := harness.InfoField(stats, "errorstat_MOVED")
			return moved
		}
		before := redirections()
		harness.Eventually(t, "the client is redirected", func() bool {
			harness.Manage(t, "reshard", a.Addr(), "--cluster-from", way[0].ID, "--cluster-to", way[1].ID, "--cluster-slots", "100")
			harness.Agree(t, a, b)
			return redirections() != before
		})
	}
}

// Each client counts up many keys in turn. A write that is lost or repeated shows in a reply.
func TestGoRedisWritesThroughAResharding(t *testing.T) {
	t.Parallel()
	ours, theirs := startCluster(t)
	c := redis.NewClusterClient(&redis.ClusterOptions{Addrs: []string{ours.Addr()}, MaxRedirects: 16, ReadTimeout: harness.Patience})
	var stop atomic.Bool
	done := make(chan struct{})
	defer func() { stop.Store(true); <-done; c.Close() }()
	go func() {
		defer close(done)
		for round, last := int64(1), false; !last; round++ {
			last = stop.Load()
			for i := range 2000 {
				if n, err := c.Incr(t.Context(), "key:"+strconv.Itoa(i)).Result(); err != nil || n != round {
					t.Errorf("key %d is at %d in round %d: %v", i, n, round, err)
					return
				}
			}
		}
	}()
	reshardBothWays(t, ours, theirs)
}

func TestIORedisWritesThroughAResharding(t *testing.T) {
	t.Parallel()
	node := harness.Tool(t, "node")
	_, err := os.Stat(filepath.Join("node", "node_modules", "ioredis"))
	harness.Need(t, `ioredis ("npm ci" in tests/clients/node)`, err)
	ours, theirs := startCluster(t)
	p := spawn(t, "node", node, "ioredis-cluster.js", ours.Server.Port.String())
	awaitOutput(t, p, "round 1")
	reshardBothWays(t, ours, theirs)
	p.Signal(syscall.SIGTERM)
	succeed(t, p)
	if !strings.Contains(p.Log(), "no write was lost") {
		t.Error("the program ended early")
	}
}

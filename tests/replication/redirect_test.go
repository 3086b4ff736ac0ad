package replication

import (
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestRedirectFollowsAFailover(t *testing.T) {
	t.Parallel()
	old, next := harness.StartPair(t)
	redirect := "-REDIRECT 127.0.0.1:" + next.Port() + "\r\n"
	c, blocked, plain := old.Server.Client(), old.Server.Client(), old.Server.Client()
	harness.ExpectErrorWith(t, c.Do("READONLY"), "cluster support disabled")
	c.Must("CLIENT", "CAPA", "unknown", "redirect")
	c.Must("SET", "k", "v")
	blocked.Must("CLIENT", "CAPA", "redirect")
	blocked.Send("BLPOP", "list", "0")
	old.Await("blocked_clients", "1")
	plain.Pipeline([]string{"CLIENT", "CAPA", "unknown"})
	c.Pipeline([]string{"MULTI"}, []string{"INCR", "n"})

	old.Must("FAILOVER")
	harness.ExpectRead(t, blocked, redirect)
	blocked.Expect(harness.PongReply, "PING")
	c.Expect(redirect, "EXEC")
	c.Expect(redirect, "GET", "k")
	c.Must("READONLY")
	c.Expect("$1\r\nv\r\n", "GET", "k")
	c.Expect(redirect, "DEL", "k")
	c.Must("READWRITE")
	c.Expect(redirect, "GET", "k")
	plain.Expect("$1\r\nv\r\n", "GET", "k")
	harness.ExpectErrorWith(t, plain.Do("DEL", "k"), "READONLY")
}

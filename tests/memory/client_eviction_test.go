package memory

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestEachWayToHoldMemoryGetsAClientEvicted(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	admin := s.Client()
	admin.Must("SET", "large", strings.Repeat("v", 2<<20))
	admin.Must("CLIENT", "NO-EVICT", "ON")
	admin.Must("CONFIG", "SET", "maxmemory", "100mb", "maxmemory-clients", "1%")
	bystander, evicted := s.Client(), int64(0)
	for _, prefix := range []string{"GET large", "WATCH", "SUBSCRIBE", "CLIENT TRACKING ON BCAST PREFIX", "MULTI"} {
		c, args := s.Client(), strings.Fields(prefix)
		for i := byte(0); ; i++ {
			request := args
			switch name := string('a'+rune(i)) + strings.Repeat("x", 100_000); {
			case i == 20:
				t.Fatalf("%s: the client holds 2 MB", prefix)
			case prefix == "MULTI" && i > 0:
				request = []string{"ECHO", name}
			case prefix != "MULTI" && prefix != "GET large":
				request = strings.Fields(prefix + " " + name)
			}
			if _, err := c.Conn.Do(request...); err != nil {
				if i < 5 && prefix != "GET large" {
					t.Errorf("%s: closed after %d requests", prefix, i)
				}
				break
			}
		}
		evicted++
		if admin.InfoInt("evicted_clients") != evicted {
			t.Fatalf("%s: %d clients were evicted, not %d", prefix, admin.InfoInt("evicted_clients"), evicted)
		}
	}
	bystander.Must("SET", "fits", strings.Repeat("v", 700_000))
}

func TestLargestClientsGoFirstAndOnlyAsNeeded(t *testing.T) {
	t.Parallel()
	s := harness.Rubric(t)
	holding := func(kilobytes int) *harness.Client {
		c := s.Client()
		for i := range kilobytes / 10 {
			c.Must("WATCH", strings.Repeat("x", 10_000+i))
		}
		return c
	}
	small, large, exempt := holding(500), holding(800), holding(1000)
	exempt.Must("CLIENT", "NO-EVICT", "ON")
	exempt.Must("CONFIG", "SET", "maxmemory-clients", "2mb")
	large.ReadToEnd()
	small.Must("PING")
	if n := exempt.InfoInt("evicted_clients"); n != 1 {
		t.Errorf("%d clients were evicted", n)
	}
}
